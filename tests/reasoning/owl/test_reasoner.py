"""Pay as you go: complete answers, and no more machinery than they need."""

import functools
import signal
import subprocess
import time

import pytest
from rdflib import RDF, URIRef

from hornbeam import InputError, KnowledgeBase, LimitError
from hornbeam.reasoning.owl.dl import complete
from hornbeam.reasoning.owl.gap.gap import BoundsGap
from hornbeam.reasoning.owl.tableau.hermit import Tableau
from hornbeam.reasoning.snapshots import open_snapshot, save_snapshot
from tests.reasoning.owl.support import BASE, ask, functional, lines, load, solve, turtle
from tests.support import COMMAND

STAFF = """SubClassOf(:Assistant ObjectSomeValuesFrom(:worksFor :Group)) SubClassOf(:Group :Body)
EquivalentClasses(:Employee ObjectSomeValuesFrom(:worksFor :Body)) ClassAssertion(:Assistant :ann)
"""
LINKS = "SubClassOf(:Link ObjectUnionOf(:Wired :Wireless)) ClassAssertion(:Link :up) "
DATE = '"{}"^^xsd:date'.format

WITHOUT_JAVA = {
    "existential": (STAFF, "", "?- Employee(X).", ["ann"]),
    "no Skolem constant": (STAFF, "", "?- worksFor(X, Y).", []),
    "rules see no Skolem constant": (STAFF, "big :- Group(X).", "?- big.", []),
    "negation on top": (
        STAFF + "ClassAssertion(:Person :ann) ClassAssertion(:Person :bo)",
        "idle(X) :- Person(X), not Employee(X).",
        "?- idle(X).",
        ["bo"],
    ),
    "bounds that meet": (STAFF + LINKS, "", "?- Employee(X).", ["ann"]),
    "contraposition": (
        "SubClassOf(:A :B) DisjointClasses(:B :C) ClassAssertion(:C :c) ClassAssertion(:A :a)",
        "",
        "?- -A(X).",
        ["c"],
    ),
    "negated fact": (LINKS, "-Wired(up).", "?- Wireless(X).", ["up"]),
    "cases": (LINKS, "on(X) :- Wired(X). on(X) :- Wireless(X).", "?- on(X).", ["up"]),
    "negation above cases": (
        LINKS + "ClassAssertion(:Part :up) ClassAssertion(:Part :bolt)",
        "on(X) :- Wired(X). on(X) :- Wireless(X). off(X) :- Part(X), not on(X).",
        "?- off(X).",
        ["bolt"],
    ),
    "cases above negation": (
        LINKS,
        "on(X) :- Wired(X), not cut(X). on(X) :- Wireless(X), not cut(X).",
        "?- on(X).",
        ["up"],
    ),
    "count above cases": (
        LINKS,
        "on(X) :- Wired(X). on(X) :- Wireless(X). total(N) :- N = #count{ X : on(X) }.",
        "?- total(N).",
        ["1"],
    ),
    "constraint rules a case out": (LINKS, ":- Wired(X).", "?- Wireless(X).", ["up"]),
    "Oedipus": (
        """SubClassOf(owl:Thing ObjectUnionOf(:Killer :Innocent))
        ClassAssertion(:Killer :oedipus) ClassAssertion(:Innocent :thersandros)""",
        "child(iokaste, oedipus). child(iokaste, polyneikes). child(oedipus, polyneikes)."
        " child(polyneikes, thersandros).",
        "?- child(X, _Y), Killer(_Y), child(_Y, _Z), Innocent(_Z).",
        ["iokaste"],
    ),
    "facet": (
        """SubClassOf(DataSomeValuesFrom(:age DatatypeRestriction(xsd:integer xsd:minInclusive
        "18"^^xsd:integer)) :Adult)""",
        "born(a, 1990). born(b, 2020). age(X, A) :- born(X, Y), A = 2025 - Y.",
        "?- Adult(X).",
        ["a"],
    ),
    "recursion that counts": (
        LINKS + "SubClassOf(:Wired :Live) SubClassOf(:Wireless :Live)",
        "hops(up, 0). next(up, down). hops(Y, N + 1) :- hops(X, N), next(X, Y), Live(X).",
        "?- hops(down, N).",
        ["1"],
    ),
    "reflexive": ("ReflexiveObjectProperty(:knows)", "p(a).", "?- knows(X, Y).", ["a a"]),
}
WITH_JAVA = {
    "value that is narrowed down": (
        """ClassAssertion(DataSomeValuesFrom(:n DatatypeRestriction(xsd:integer
        xsd:minExclusive "4"^^xsd:integer xsd:maxExclusive "6"^^xsd:integer)) :a)""",
        "",
        "?- n(X, V).",
        ["a 5"],
    ),
    "unnamed individual that learns from its parent and tells a grandparent": (
        """SubClassOf(:N ObjectIntersectionOf(:T ObjectSomeValuesFrom(:t owl:Thing)))
        SubClassOf(:K ObjectAllValuesFrom(:t :S)) SubClassOf(ObjectSomeValuesFrom(:t :S) :T)
        TransitiveObjectProperty(:t) ObjectPropertyAssertion(:t :x :y)
        ClassAssertion(:N :y) ClassAssertion(:K :y)""",
        "",
        "?- T(X).",
        ["x", "y"],
    ),
    "dates": (
        f"""ClassAssertion(DataSomeValuesFrom(:born DatatypeRestriction(xsd:date
        xsd:minInclusive {DATE("2001-05-05")})) :a)
        DataPropertyAssertion(:born :b {DATE("1999-01-01")})
        SubClassOf(DataSomeValuesFrom(:born DatatypeRestriction(xsd:date
        xsd:minInclusive {DATE("2000-01-01")})) :Young)
        SubClassOf(DataSomeValuesFrom(:born xsd:integer) :Young)""",
        "",
        "?- Young(X).",
        ["a"],
    ),
    "awkward literals": (
        r"""SubClassOf(:A DataMaxCardinality(1 :v)) SubClassOf(:P ObjectUnionOf(:A :B))
        ClassAssertion(:P :a) DataPropertyAssertion(:v :a "x\"\\ )"@en)
        DataPropertyAssertion(:v :a "P1D"^^xsd:duration)""",
        "",
        "?- B(X).",
        ["a"],
    ),
    "different by disjointness": (
        "DisjointClasses(:A :B) ClassAssertion(:A :a) ClassAssertion(:B :b) ClassAssertion(:A :c)",
        "in(a, x). in(b, x). in(c, x). pair(X, Y) :- in(X, Z), in(Y, Z), owl:differentFrom(X, Y).",
        "?- pair(a, Y).",
        ["b"],
    ),
    "equality by cases in a rule predicate": (
        "ClassAssertion(ObjectOneOf(:castor :pollux) :boxer)",
        "born(castor, sparta, spring). born(pollux, sparta, spring).",
        "?- born(X, sparta, spring).",
        ["boxer", "castor", "pollux"],
    ),
    "negated property": (
        "ClassAssertion(ObjectMaxCardinality(1 :r) :a) ObjectPropertyAssertion(:r :a :b)"
        " DifferentIndividuals(:b :c)",
        "",
        "?- -r(a, Y).",
        ["c"],
    ),
}


@pytest.fixture
def tableau_tests(monkeypatch):
    """The number of facts in each test that the tableau runs."""
    sizes, satisfy = [], Tableau.satisfy

    def counting(self, positive, *rest):
        sizes.append(len(positive))
        return satisfy(self, positive, *rest)

    monkeypatch.setattr(Tableau, "satisfy", counting)
    return sizes


@pytest.fixture
def no_java(monkeypatch):
    monkeypatch.setattr(Tableau, "__init__", lambda *_: pytest.fail("the tableau was started"))


@pytest.mark.parametrize(
    ("axioms", "rules", "query", "rows"), WITHOUT_JAVA.values(), ids=WITHOUT_JAVA
)
def test_answers_without_the_tableau(no_java, axioms, rules, query, rows):
    assert ask(load(axioms, rules), query) == rows


@pytest.mark.parametrize(("axioms", "rules", "query", "rows"), WITH_JAVA.values(), ids=WITH_JAVA)
def test_answers_with_the_tableau(axioms, rules, query, rows):
    assert ask(load(axioms, rules), query) == rows


def test_individuals_that_look_alike_are_decided_once_and_a_hub_does_not_join_them(
    tableau_tests, monkeypatch
):
    monkeypatch.setattr(BoundsGap, "suits_models", lambda gap: False)
    axioms = """SubClassOf(ObjectSomeValuesFrom(:in :Garden) ObjectAllValuesFrom(:eats :Plant))
    SubClassOf(ObjectAllValuesFrom(:eats :Food) :Fed) SubClassOf(:Plant :Food)"""
    data = "".join(f":x{n} :in :eden . :y{n} :in :city ." for n in range(500))
    found = ask(load(axioms, "", turtle(f":eden a :Garden . {data}")), "?- Fed(X).")
    assert found == sorted(f"x{n}" for n in range(500))
    assert len(tableau_tests) < 20
    assert max(tableau_tests) < 10


def test_a_cycle_through_the_ontology_is_refused():
    knowledge_base = load(
        LINKS + "DisjointClasses(:Wired :Cut)", "Cut(X) :- Link(X), not Wireless(X)."
    )
    with pytest.raises(InputError, match=r"not stratified[\s\S]*Wireless"):
        knowledge_base.check(static=True)


def test_an_inconsistency_names_just_the_axioms_behind_it():
    axioms = """SubClassOf(:A ObjectSomeValuesFrom(:r :B)) SubClassOf(:B :Idle)
    SubClassOf(:C ObjectAllValuesFrom(:r ObjectComplementOf(:B)))
    ClassAssertion(:A :a) ClassAssertion(:C :a) ClassAssertion(:C :b)"""
    (clash,) = load(axioms).check().clashes
    assert sorted(clash.facts) == [":A(:a)", ":C(:a)"]
    assert sorted(clash.axioms) == [
        "owl:SubClassOf(:A, owl:ObjectSomeValuesFrom(:r, :B))",
        "owl:SubClassOf(:C, owl:ObjectAllValuesFrom(:r, owl:ObjectComplementOf(:B)))",
    ]


def test_an_inconsistency_by_cases_names_the_rules():
    (clash,) = load(LINKS, "idle(X) :- Wired(X).\n:- Wired(X).\n:- Wireless(X).").check().clashes
    assert "case.rules:3" in str(clash)
    assert "case.rules:4" in str(clash)
    assert "ObjectUnionOf" in str(clash)
    assert "idle" not in str(clash)


def test_rules_without_a_finite_model_get_the_answers_of_owl_rl(monkeypatch):
    monkeypatch.setattr(complete, "_TRIAL_SECONDS", 0.3)
    found = solve(load(LINKS, "count(0). count(N + 1) :- count(N)."), "?- count(3).")
    assert found.rows
    assert "top-down" in found.notices[0].message


def pigeons(count=14):
    """More pigeons than holes, which a tableau cannot refute in our lifetime."""
    holes = " ".join(f":hole{n}" for n in range(count))
    birds = [f":bird{n}" for n in range(count + 1)]
    axioms = [f"SubClassOf(:Bird ObjectOneOf({holes})) DifferentIndividuals({' '.join(birds)})"]
    return " ".join([STAFF, *axioms, *(f"ClassAssertion(:Bird {bird})" for bird in birds)])


def test_auto_gives_what_is_certain_when_its_budget_is_spent(monkeypatch):
    monkeypatch.setattr(complete, "DEFAULT_SECONDS", 1.0)
    knowledge_base = load(pigeons())
    found = solve(knowledge_base, "?- Employee(X).")
    assert lines(found) == ["ann"]
    assert "time limit" in found.notices[0].message
    assert found.notices[0].incomplete
    with pytest.raises(LimitError):
        solve(knowledge_base, "?- Employee(X), not Bird(X).")


def test_dl_fails_when_its_budget_is_spent():
    with pytest.raises(LimitError, match="time limit"):
        solve(load(pigeons(), profile="dl"), "?- Employee(X).", timeout=1)


@pytest.mark.slow
def test_ctrl_c_ends_the_tableau(write):
    command = [COMMAND, "check", write("hard.ofn", functional(pigeons())), "--profile", "dl"]
    # Started as a shell's background job, the tests would hand down that Ctrl-C is ignored.
    heed = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=heed) as process:
        time.sleep(15)
        process.send_signal(signal.SIGINT)
        try:
            assert process.wait(30) == 130
        finally:
            process.kill()
        assert process.stderr.read().strip() == ""


@pytest.mark.parametrize("axioms", [STAFF, STAFF + LINKS + "SubClassOf(:Employee :Link)"])
def test_a_change_is_followed(axioms):
    knowledge_base = load(axioms, "paid(X) :- Employee(X).")
    assert ask(knowledge_base, "?- paid(X).") == ["ann"]
    reasoners = dict(knowledge_base._repository.reasoners)
    bo, ann = ((URIRef(BASE + n), RDF.type, URIRef(f"{BASE}Assistant")) for n in ("bo", "ann"))
    knowledge_base.update(insert=[bo], delete=[ann])
    assert knowledge_base._repository.reasoners == reasoners
    assert ask(knowledge_base, "?- paid(X).") == ["bo"]
    knowledge_base.add(turtle(":Guest rdfs:subClassOf :Assistant . :cy a :Guest ."))
    assert ask(knowledge_base, "?- paid(X).") == ["bo", "cy"]


def test_a_snapshot_keeps_what_the_tableau_found(tmp_path, tableau_tests):
    axioms, _, query, rows = WITH_JAVA["value that is narrowed down"]
    knowledge_base = load(axioms)
    assert ask(knowledge_base, query) == rows
    save_snapshot(knowledge_base._repository, tmp_path / "snapshot")
    tableau_tests.clear()
    assert ask(KnowledgeBase(open_snapshot(tmp_path / "snapshot")), query) == rows
    assert not tableau_tests


GOALS = {
    "SubClassOf(:Assistant :Employee)": True,
    "SubClassOf(:Employee :Assistant)": False,
    "ClassAssertion(ObjectSomeValuesFrom(:worksFor :Body) :ann)": True,
    "ClassAssertion(ObjectAllValuesFrom(:worksFor :Body) :ann)": False,
    "ObjectPropertyAssertion(:worksFor :ann _:x) ClassAssertion(:Body _:x)": True,
    "ClassAssertion(:Group _:x)": True,
    "ClassAssertion(:Group _:x) ClassAssertion(:Employee _:x)": False,
    "ClassAssertion(:paid :ann)": True,
    "SubClassOf(:Employee :paid)": False,
    "TransitiveObjectProperty(:worksFor)": False,
    'ClassAssertion(:Employee :ann) AnnotationAssertion(rdfs:label :ann "Ann")': False,
}


@pytest.mark.parametrize(("goal", "is_entailed"), GOALS.items())
def test_entailment_of_axioms(write, goal, is_entailed):
    found = load(STAFF, "paid(X) :- Employee(X).").entails(write("goal.ofn", functional(goal)))
    assert (bool(found), found.complete) == (is_entailed, True)


@pytest.mark.slow
def test_lubm_is_complete_without_java(data, no_java):
    folder = data / "lubm"
    knowledge_base = KnowledgeBase.load(folder / "univ-bench.owl", folder / "lubm1.nt.gz")
    name = "<http://www.lehigh.edu/~zhp2/2004/0401/univ-bench.owl#{}>".format
    assistants = ask(knowledge_base, f"?- {name('ResearchAssistant')}(X).")
    assert len(assistants) == 547
    assert (
        ask(knowledge_base, f"?- {name('ResearchAssistant')}(X), {name('Employee')}(X).")
        == assistants
    )
