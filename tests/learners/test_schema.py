"""`mine` with `axioms` and `shapes`."""

import json
import pickle

import pytest
import rdflib
from click.testing import CliRunner

from hornbeam import InputError, KnowledgeBase, Text
from hornbeam.commands.mine import command
from tests.support import local

PREFIXES = """@prefix : <http://example.org/> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
"""


def firm(axioms=""):
    """Forty employees in four teams. One has no class, one two ages, and one no country."""
    lines = [PREFIXES, axioms, ":p1 :age 99 ."]
    for n in range(40):
        lines.append(f":p{n} :memberOf :t{n % 4} ; :age {20 + n} ; :partner :p{n ^ 1} .")
        lines.append(f":t{n % 4} a :Team ; :hasMember :p{n} ; :basedIn :c{n % 2} .")
        lines.append(f":p{n} a :Person ." * (n != 0) + f":p{n} :worksIn :c{n % 2} ." * (n != 2))
        lines.append(f":p{n} a :Boss ; :leads :t{n % 4} ." * (4 <= n < 8))
    return "\n".join(lines)


def load(text, *more):
    return KnowledgeBase.load(Text(text, "data.ttl"), *more)


def by_text(proposals):
    return {str(each): each for each in proposals}


@pytest.fixture(scope="module")
def axioms():
    return load(firm()).mine(axioms=True)


def test_each_kind_of_axiom_has_its_counts_and_counter_examples(axioms):
    found = {
        text: (each.support, each.body_size, [[*map(local, x)] for x in each.counter_examples])
        for text, each in by_text(axioms).items()
    }
    chain = "ObjectPropertyChain(ObjectInverseOf(:hasMember) :basedIn)"
    assert found.items() >= {
        "InverseObjectProperties(:hasMember :memberOf)": (40, 40, []),
        "SymmetricObjectProperty(:partner)": (40, 40, []),
        "SubObjectPropertyOf(ObjectInverseOf(:leads) :hasMember)": (4, 4, []),
        f"SubObjectPropertyOf({chain} :worksIn)": (39, 40, [["p2", "c0"]]),
        "FunctionalObjectProperty(:partner)": (40, 40, []),
        "DataPropertyDomain(:age :Person)": (39, 40, [["p0"]]),
        "DataPropertyRange(:age xsd:integer)": (41, 41, []),
        "ObjectPropertyRange(:leads :Team)": (4, 4, []),
        "SubClassOf(:Boss :Person)": (4, 4, []),
        "DisjointClasses(:Person :Team)": (43, 43, []),
    }.items()  # fmt: skip
    assert not found.keys() & {"FunctionalDataProperty(:age)", "DisjointClasses(:Boss :Team)"}
    assert "DataPropertyDomain(:age :Person)\n" in str(axioms) and " except :p0\n" in str(axioms)


@pytest.mark.parametrize(
    "ending", ["ofn", *(pytest.param(n, marks=pytest.mark.slow) for n in ("ttl", "omn"))]
)
def test_axioms_load_back_and_are_then_entailed(axioms, tmp_path, ending):
    axioms.serialize(path := tmp_path / f"axioms.{ending}")
    assert "counter_examples" in path.read_text()
    kb = load(firm(), path)
    assert kb.query("?- worksIn(p2, c0), Person(p0).")
    assert by_text(kb.mine(axioms=True)).keys().isdisjoint(by_text(axioms))


@pytest.mark.slow
def test_entailed_axioms_are_left_out():
    """Only reasoning by cases shows the first. The second is a rule."""
    cases = ":Boss rdfs:subClassOf [ owl:unionOf (:A :B) ] . :A rdfs:subClassOf :Person ."
    rule = Text("@prefix : <http://example.org/> . partner(X, Y) :- partner(Y, X).", "a.rules")
    kb = load(firm(f"{cases} :B rdfs:subClassOf :Person ."), rule)
    entailed = {"SubClassOf(:Boss :Person)", "SymmetricObjectProperty(:partner)"}
    assert entailed.isdisjoint(by_text(kb.mine(axioms=True)))
    marked = kb.mine(axioms=True, keep_entailed=True).filter(lambda each: each.entailed)
    assert by_text(marked).keys() == entailed


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ontology", "unwanted"),
    [
        (":p0 a :Robot . :Robot owl:disjointWith :Person .", "DataPropertyDomain(:age :Person)"),
        (
            ":p0 a [ owl:unionOf (:A :B) ] . :Person owl:disjointWith :A, :B .",
            "DataPropertyDomain(:age :Person)",
        ),
        (
            ":Solo rdfs:subClassOf [ owl:onProperty :partner ; owl:minCardinality 2 ] .",
            "FunctionalObjectProperty(:partner)",
        ),
        (":worksIn a owl:IrreflexiveProperty .", ":basedIn) :worksIn)"),
    ],
    ids=["a clash", "a clash by cases", "an empty class", "not OWL 2 DL"],
)
def test_axioms_that_do_not_fit_the_ontology_are_left_out(axioms, ontology, unwanted):
    kb = load(firm(ontology))
    found = kb.mine(axioms=True)
    assert unwanted in str(axioms) and unwanted not in str(found) and found.complete
    assert "InverseObjectProperties(:hasMember :memberOf)" in by_text(found)
    kb.add(found)
    assert kb.check()


def test_shapes_report_exactly_their_counter_examples():
    kb = load(firm())
    shapes = kb.mine(shapes=True)
    wanted = {
        ":Person :age [minCount 1, maxCount 1, datatype xsd:integer]": (38, ["p1"]),
        ":Person :memberOf [minCount 1, maxCount 1, class :Team]": (39, []),
        ":Person :partner [minCount 1, maxCount 1, class :Person]": (38, ["p1"]),
        ":Person :worksIn [minCount 1, maxCount 1, nodeKind sh:IRI]": (38, ["p2"]),
    }
    found = {
        t: (s.support, [local(x) for (x,) in s.counter_examples])
        for t, s in by_text(shapes).items()
    }
    assert found.items() >= wanted.items()
    assert sum(each.body_size - each.support for each in shapes) == 3
    results = kb.validate(shapes).to_json()["results"]
    assert len(results) == 3 and all(name in json.dumps(results) for name in ("p1", "p2"))


@pytest.mark.slow
def test_pyshacl_reads_the_shapes_alike():
    pyshacl = pytest.importorskip("pyshacl")
    shapes = rdflib.Graph().parse(data=load(firm()).mine(shapes=True).serialize())
    data = rdflib.Graph().parse(data=firm())
    _, report, _ = pyshacl.validate(data, shacl_graph=shapes, meta_shacl=True)
    rows = report.query("SELECT ?node ?path { [] sh:focusNode ?node ; sh:resultPath ?path }")
    wanted = [("p1", "age"), ("p1", "partner"), ("p2", "worksIn")]
    assert sorted((local(node), local(path)) for node, path in rows) == wanted


def test_shapes_are_checked_against_the_ontology():
    two = "[ owl:onProperty :worksIn ; owl:minCardinality 2 ]"
    kb = load(firm(f":memberOf rdfs:range :Team . :Person rdfs:subClassOf {two} ."))
    found = by_text(kb.mine(shapes=True))
    assert ":Person :memberOf [minCount 1, maxCount 1]" in found
    assert ":Person :worksIn [nodeKind sh:IRI]" in found
    kept = by_text(kb.mine(shapes=True, keep_entailed=True))
    assert ":Person :worksIn [minCount 1, nodeKind sh:IRI]" in kept


def test_proposals_are_a_result_like_others(axioms):
    assert pickle.loads(pickle.dumps(axioms)).to_json() == axioms.to_json()
    assert repr(axioms[:2]).startswith("<Proposals: 2 axioms>")
    assert list(axioms.to_pandas()["support"]) == [each.support for each in axioms]
    assert all(":age" in str(each) for each in load(firm()).mine(axioms=True, heads=":age"))
    assert load(firm()).mine(axioms=True, timeout=0).stopped == "timeout"
    assert "no classes" in str(load(PREFIXES).mine(shapes=True).notices[-1])
    with pytest.raises(InputError, match="axioms cannot be written in RIF"):
        axioms.serialize(format="rif")
    with pytest.raises(InputError, match="cannot be combined"):
        load(PREFIXES).mine(axioms=True, shapes=True)


def test_the_command(write):
    source = str(write("firm.ttl", firm()))
    done = CliRunner().invoke(command, [source, "--shapes", "--format", "json"])
    assert json.loads(done.stdout)["shapes"][0]["counter_examples"] == [["http://example.org/p1"]]
