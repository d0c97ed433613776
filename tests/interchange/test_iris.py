"""Every reader accepts the same IRIs and resolves them alike, and we read back what we write."""

import json
import os
import re
from xml.sax.saxutils import escape, quoteattr

import pyoxigraph
import pytest
import rdflib
from hypothesis import example, given, settings
from hypothesis import strategies as st

from hornbeam import InputError, KnowledgeBase, Text, convert
from hornbeam.interchange.iris import absolute_iri, is_iri, resolve
from hornbeam.interchange.syntaxes import RDF_SYNTAXES, RULE_FILE_SYNTAXES, SYNTAXES
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import OWL, RDF, RIF
from hornbeam.reasoning.store.files import CANONICAL_TERM
from tests.interchange.loaded import load, triples_of

PIECES = [*"ab1/:?#[]@%.é ~|{^'&+;=", "//", "..", "../", "./", "%41", "%zz", "\ue000", "\U0001f600"]
tails = st.lists(st.sampled_from(PIECES), max_size=5).map("".join)
references = st.tuples(st.sampled_from(["", "", "http://h/", "http://", "urn:", "t:/"]), tails).map(
    "".join
)
bases = st.sampled_from(
    ["http://h/a/b/c?q#f", "http://h", "tag:h,2020:a/b", "urn:x:y", "app://h/a/", "x:/a/b"]
)
SUBJECT, PREDICATE = IRI("urn:s"), IRI("urn:p")


def documents(reference):
    """By file name, documents that state one triple with this reference as its object."""
    triple = f"<urn:s> <urn:p> <{reference}>"

    def constant(iri):
        return f'<Const type="{RIF.iri.value}">{escape(iri)}</Const>'

    frame = (
        f"<Frame><object>{constant('urn:s')}</object>"
        f"<slot>{constant('urn:p')}{constant(reference)}</slot></Frame>"
    )
    return {
        "a.ttl": f"{triple} .",
        "a.trig": f"{{ {triple} }}",
        "a.n3": f"{triple} .",
        "a.rules": f"<urn:p>(<urn:s>, <{reference or '#'}>).",
        "a.rifps": f"Document(Group(<urn:s>[<urn:p> -> <{reference}>]))",
        "a.rif": f'<Document xmlns="{RIF.base}"><payload><Group><sentence>{frame}</sentence>'
        "</Group></payload></Document>",
        "a.rdf": f'<rdf:RDF xmlns:rdf="{RDF.base}" xmlns="urn:"><rdf:Description rdf:about="urn:s">'
        f"<p rdf:resource={quoteattr(reference)}/></rdf:Description></rdf:RDF>",
        "a.owx": f'<Ontology xmlns="{OWL.base}">'
        '<ObjectPropertyAssertion><ObjectProperty IRI="urn:p"/>'
        f'<NamedIndividual IRI="urn:s"/><NamedIndividual IRI={quoteattr(reference)}/>'
        "</ObjectPropertyAssertion></Ontology>",
        "a.ofn": f"Ontology(ObjectPropertyAssertion(<urn:p> <urn:s> <{reference}>))",
        "a.jsonld": json.dumps({"@id": "urn:s", "urn:p": {"@id": reference}}),
    }


def object_read(source):
    """The IRI that a source gives, or None if it is refused or gets a notice."""
    try:
        (loaded,) = load(source)
        facts = [*triples_of([loaded])]
    except InputError:
        return None
    facts += [rule.head for rule in loaded.document.rules] if loaded.document else []
    iris = [fact.object.value for fact in facts if fact.predicate == PREDICATE]
    assert all(map(is_iri, iris))
    return None if loaded.notices else iris[0]


@settings(max_examples=60, deadline=None, derandomize=True)
@given(references.filter(lambda each: each and each == each.strip()), bases)
@example("../x", "tag:h,2020:a/b/c")
@example("1:x", "http://h/a")
@example("x", "app://h/a/")
def test_every_reader_resolves_and_checks_alike(reference, base):
    found = {
        name: object_read(Text(content, name, base=base))
        for name, content in documents(reference).items()
    }
    if re.fullmatch("@[a-z]+", reference):  # JSON-LD reserves these for keywords
        del found["a.jsonld"]
    try:
        expected = absolute_iri(reference, base)
    except InputError:
        expected = None
    assert found == dict.fromkeys(found, expected)


@pytest.mark.parametrize(
    ("reference", "expected"),
    [
        ("", "http://h/a/b?q"),
        ("#", "http://h/a/b?q#"),
        ("?", "http://h/a/b?"),
        ("../../../c", "http://h/c"),
        ("c//d/./e", "http://h/a/c//d/e"),
        ("//other", "http://other"),
    ],
)
def test_references_resolve_as_in_rfc_3986(reference, expected):
    assert resolve(reference, "http://h/a/b?q#f") == expected


tags = st.lists(
    st.sampled_from(["en", "x", "US", "12", "419", "Latn", "1996", "variant"]),
    min_size=1,
    max_size=4,
)


@settings(max_examples=500, deadline=None, derandomize=True)
@given(references.map("<{}>".format) | tags.map("-".join).map('"a"@{}'.format))
def test_the_fast_path_takes_only_what_the_parser_takes(term):
    # RE2 writes a code point as \x{fffe}.
    if re.fullmatch(re.sub(r"\\x\{(\w+)\}", r"\\u\1", CANONICAL_TERM), term):
        (quad,) = pyoxigraph.parse(f"<a:> <a:> {term} .", pyoxigraph.RdfFormat.N_TRIPLES)
        assert str(quad.object).lower() == term.lower()


@pytest.mark.parametrize(
    "term",
    [
        "<http://h/cell[2]>",
        "<http://h:port/>",
        "<urn:a#b#c>",
        '"a"@en-12',
        f'"a"^^<{RDF.base}langString>',
    ],
)
def test_n_triples_refuses_what_turtle_refuses(write, term):
    for name in ("a.nt", "a.ttl"):
        with pytest.raises(InputError, match=f"{name}:1:"):
            KnowledgeBase.load(write(name, f"<urn:s> <urn:p> {term} .\n"))


def test_a_malformed_language_tag_is_refused_everywhere():
    graph = rdflib.Graph()
    graph.add((rdflib.URIRef("urn:s"), rdflib.URIRef("urn:p"), rdflib.Literal("a", lang="en-12")))
    table = Text('name\tlabel\ns\t"""a""@en-12"\n', "a.tsv")
    for source in (Text('p(s, "a"@en-12).', "a.rules"), graph, table):
        with pytest.raises(InputError, match="not a language tag") as caught:
            load(source)
        assert caught.value.position


@settings(max_examples=10, deadline=None, derandomize=True)
@given(references.filter(is_iri))
def test_what_is_written_is_read_back(iri):
    source = Text(f"@prefix : <http://h/> . @prefix u: <urn:> . <urn:s> <urn:p> <{iri}> .", "a.ttl")
    # ASP has no IRIs, a CONSTRUCT query no facts, and RDFox's syntax is only read.
    for name in sorted({*RDF_SYNTAXES, *RULE_FILE_SYNTAXES} - {"asp", "sparql", "rdfox"}):
        if name == "jena" and set(iri) & set("(),'[]"):  # its tokens end there, so we refuse
            continue
        text = Text(convert(source, to=name), "b" + SYNTAXES[name].endings[0])
        assert object_read(text) == iri, name


ODD_NAMES = [
    "~a",
    "a*",
    "a[1]",
    "a?",
    "{a,b}",
    "it's",
    'a"b',
    "a\nb",
    "a\\b",
    "a\\[b]",
    "k=v",
    "a%20b#c",
    "é",
    os.fsdecode(b"\xe9"),
]


@pytest.mark.skipif(os.name == "nt", reason="Windows forbids most of these names")
@pytest.mark.parametrize("ending", [".nt", ".ttl", ".rules"])
def test_odd_file_names_load(tmp_path, monkeypatch, ending):
    monkeypatch.chdir(tmp_path)
    statement = (
        "<urn:p>(<urn:s>, <urn:{}>).\n" if ending == ".rules" else "<urn:s> <urn:p> <urn:{}> .\n"
    )
    for decoy in ("a1", "ab"):  # which the names would match as patterns
        (tmp_path / (decoy + ending)).write_text(statement.format(decoy))
    for number, name in enumerate(ODD_NAMES):
        (tmp_path / (name + ending)).write_text(statement.format(number))
    kb = KnowledgeBase.load(*(name + ending for name in ODD_NAMES))
    found = {str(row[0]) for row in kb.query("SELECT ?o { <urn:s> <urn:p> ?o }")}
    assert found == {f"urn:{number}" for number in range(len(ODD_NAMES))}


@pytest.mark.skipif(os.name == "nt", reason="Windows has no such names")
def test_a_notice_on_a_file_whose_name_is_not_utf8_can_be_written(write):
    path = write(os.fsdecode(b"\xe9.ttl"), f"<urn:a> <{OWL.imports.value}> <urn:gone> .")
    result = json.loads(KnowledgeBase.load(path).query("ASK {}").serialize(format="json"))
    assert "\\udce9.ttl: the owl:imports" in result["notices"][0]
