import bz2
import gzip
import lzma
import subprocess
import sys

import pyoxigraph
import pytest
import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st
from rdflib.compare import isomorphic

from hornbeam.interchange.decoding import read_text
from hornbeam.interchange.rdf import serialize_triples
from hornbeam.interchange.rdf.rdflib_terms import from_rdflib, to_rdflib
from hornbeam.interchange.sources.loading import Text, parse_triple_file
from hornbeam.interchange.syntaxes import RDF_SYNTAXES, SYNTAXES, syntax_named
from hornbeam.model.budget import Budget
from hornbeam.model.errors import InputError, LimitError, UnsupportedError
from hornbeam.model.formulas import FALSE, And, Triple
from hornbeam.model.rules import Rule
from hornbeam.model.terms import IRI, RDF_LANG_STRING, BlankNode, Literal, Variable
from hornbeam.model.vocabulary import DEFAULT, RDF, XSD, Namespace
from tests.interchange.loaded import (
    PREFIXES,
    canonical,
    graph_of,
    load,
    notices_of,
    triples_of,
    turtle,
)

E = Namespace("http://e/")
XML = '<rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#" xmlns="http://e/">\n%s\n</rdf:RDF>\n'
INTEGER = XSD.integer.value
FACTS = f'<http://e/a> <http://e/p> "é\\nb" %s.\n<http://e/a> <http://e/p> "01"^^<{INTEGER}> .\n'
SAMPLES = {
    "turtle": '@prefix : <http://e/> .\n:a :p """é\nb""", 01 .\n',
    "n-triples": FACTS % "",
    "n-quads": FACTS % "<http://e/g> ",
    "trig": '@prefix : <http://e/> .\n:g { :a :p "é\\nb", 01 }\n',
    "n3": '@prefix : <http://e/> .\n:a :p "é\\nb", 01 .\n',
    "rdf-xml": XML
    % (
        '<rdf:Description rdf:about="http://e/a"><p>é\nb</p>'
        f'<p rdf:datatype="{INTEGER}">01</p></rdf:Description>'
    ),
    "json-ld": '{"@id": "http://e/a",\n"http://e/p": '
    f'["é\\nb", {{"@value": "01", "@type": "{INTEGER}"}}]}}',
}
EXPECTED = {Triple(E.a, E.p, Literal("é\nb")), Triple(E.a, E.p, Literal("01", INTEGER))}
SAVED = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "unmarked utf-16": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-8-sig")),
    "bzip2": lambda text: bz2.compress(text.encode(), 1),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
}


@pytest.mark.parametrize("syntax", SAMPLES)
def test_a_file_reads_the_same_however_it_is_saved_or_named(write, syntax):
    for save in SAVED.values():
        for ending in (SYNTAXES[syntax].endings[0].upper(), ".owl", ".txt", ""):
            assert triples_of(load(write(f"a{ending}", save(SAMPLES[syntax])))) == EXPECTED


def test_a_code_page_is_not_guessed(write):
    path = write("a.ttl", SAMPLES["turtle"].encode("cp1252"))
    with pytest.raises(InputError, match=r"(?s)a.ttl:2:10: .*ambiguous.*--encoding"):
        load(path)
    assert (
        triples_of(load(path, write("b.nt", SAMPLES["n-triples"]), encoding="cp1252")) == EXPECTED
    )
    assert read_text(path, "cp1252") == SAMPLES["turtle"]
    with pytest.raises(InputError, match="'zlib' is unknown"):
        load(path, encoding="zlib")


def test_xml_declares_its_encoding(write):
    text = '<?xml version="1.0" encoding="ISO-8859-1"?>' + SAMPLES["rdf-xml"]
    for each in (
        write("a.rdf", text.encode("latin-1")),
        write("b.rdf", text.encode("utf-16")),
        Text(text),
    ):
        assert triples_of(load(each)) == EXPECTED


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.ttl", "<a:a> <a:b> <a:c> .\n<a:a> x:b 1 .", r"a.ttl:2:7: .*prefix x"),
        ("a.trig", "<a:g> {\n<a:a> <a:b> }", "a.trig:2:13: "),
        ("a.nq", "<a:a> <a:b> <a:c> .\n<a:a> b .", "a.nq:2:7: "),
        ("a.n3", "{ ?x <a:b> ?y } =>\n{ ?x <a:b> ?y ) } .", "a.n3:2:15: "),
        ("a.rdf", XML % "<A>\n<p></A>", "a.rdf:3:6: malformed XML: mismatched tag"),
        ("a.rdf", (XML % "<A/>")[:-11], "a.rdf:3:1: .*ends before"),
        (
            "a.rdf",
            XML % '<A/>\n <A rdf:about="a:a" rdf:nodeID="b"/>',
            "a.rdf:3:2: malformed RDF/XML",
        ),
        ("a.jsonld", '{"@id": "a:a",\n}', "a.jsonld:2:1: .*comma"),
        ("a.jsonld", '{"a:b": 1,\n "@id": 3}', "a.jsonld:2:2: .*@id"),
        ("a.ttl", "<a:a> <a:b> 1 .\n<<( <a:a> <a:b> 1 )>> <a:c> 2 .", "a.ttl:2:1: .*subject"),
        ("a.ttl", "<a:a> <a:b> 'x'@ar--up .", "a.ttl:1:.*base direction"),
        (
            "a.nq",
            "<a:a> <a:b> <<( " * 65 + "<a:a> <a:b> _:c" + " )>>" * 65 + " .",
            "1:1037: .*limit of 64",
        ),
        ("a.ttl", "<a:a> <a:b> " + "(" * 100_000, "a.ttl:1:5013: .*limit of 5,000"),
        ("a.jsonld", '{"a:b":' * 100_000, "limit of 200"),
        ("a.rdf", XML % ("<A><p>" * 100_000), "limit of 5,000"),
        ("a.nt.gz", gzip.compress(b"#" * 999, mtime=0)[:-9], "cut short"),
        ("a.xlsx", b"PK\3\4", "save each sheet as CSV"),
        ("a.md", "# Notes\n\nSome prose.", "neither its ending nor its content"),
        ("a.owl", "<!DOCTYPE html><html></html>", "neither its ending nor its content"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_errors_name_place_and_cause(write, name, content, message):
    with pytest.raises(InputError, match=message):
        load(write(name, content))


def test_entities_are_limited_and_external_ones_never_read(write):
    laughs = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
    secret = write("secret.txt", "secret").as_uri()
    for dtd, body, message in [
        (f'[<!ENTITY e0 "ha">{laughs}]', "", "passes the limit"),
        (f'[<!ENTITY e "{"a" * 90_000}">]', "&e;" * 1000, "passes the limit"),
        ('[<!ENTITY e "&e;">]', "&e;", "recursive"),
        (f'[<!ENTITY e SYSTEM "{secret}">]', "&e;", "external entity 'e'"),
        (f'SYSTEM "{secret}"', "&e;", "external DTDs are never read"),
    ]:
        with pytest.raises(InputError, match=message):
            load(Text(f"<!DOCTYPE r {dtd}>" + XML % f"<A><p>{body}</p></A>", "a.rdf"))


@pytest.mark.parametrize(
    ("dtd", "content", "value"),
    [
        ("", "a<![CDATA[ <b> ]]>c", "a <b> c"),
        ("", "a<!-- b -->c", "ac"),
        ("", "a<!-- b --> <!-- b -->c", "a c"),
        ("", " ", " "),
        ("<!ENTITY e 'x'>", "&e;&amp;", "x&"),
        ('<!ENTITY e "x"><!-- <!ENTITY e "y"> -->', "&e;", "x"),
    ],
)
def test_all_of_xml_is_understood(dtd, content, value):
    body = f'<rdf:Description rdf:about="http://e/a"><p>{content}</p></rdf:Description>'
    sources = load(Text(f"<!DOCTYPE r [{dtd}]>" + XML % body))
    assert triples_of(sources) == {Triple(E.a, E.p, Literal(value))}
    assert not notices_of(sources)


def test_rdflib_reads_what_oxigraph_refuses():
    value = f'<p rdf:datatype="{INTEGER}">01</p>'
    body = f'<rdf:Description rdf:about="http://e/a b">{value}</rdf:Description>'
    sources = load(Text(XML % body, "a.rdf"))
    assert triples_of(sources) == {Triple(E["a%20b"], E.p, Literal("01", INTEGER))}
    assert "a.rdf:2:1" in str(notices_of(sources)[0])
    assert rdflib.NORMALIZE_LITERALS


def test_n_triples_are_passed_on_unparsed(write, tmp_path):
    path = write("a.nt", "<a:a> <a:b> <a:c> .\n<a:a> b")
    (source,) = load(path)
    assert (source.files[0].path, source.files[0].checked) == (path, False)
    with pytest.raises(InputError, match=r"a\.nt:2:7"):
        parse_triple_file(source, tmp_path)


def test_blank_nodes_stay_apart_and_keep_their_labels_between_runs(write):
    text = '_:x <a:p> [ <a:p> "_:x ", " _:x ." ] .'
    paths = write("a.ttl", text), write("b.ttl", text)
    triples = triples_of(load(*paths, paths[0], paths[0].parent))
    assert len(triples) == 6
    assert {Literal("_:x "), Literal(" _:x .")} < {triple.object for triple in triples}
    assert triples == triples_of(load(*reversed(paths)))


def test_blank_nodes_past_those_that_are_numbered_stay_apart(monkeypatch):
    monkeypatch.setattr("hornbeam.interchange.rdf.parsing.MAX_NUMBERED_NODES", 1)
    text = "_:x :p _:b1 . _:b1 :q [ :p _:x ] ."
    assert graph_of(load(Text(PREFIXES + text))) == turtle(text)


def test_a_folder_skips_what_is_no_source(write, tmp_path):
    write("deep/a.TTL", SAMPLES["turtle"])
    for name, content in {
        "README.md": "<a:a> <a:b> 1 .",
        "x.json": '{"a": 1}',
        ".hidden.ttl": "?",
    }.items():
        write(name, content)
    sources = load(tmp_path)
    assert triples_of(sources) == EXPECTED
    assert [notice.message for notice in notices_of(sources)] == [
        "skipped what is no source: x.json"
    ]
    with pytest.raises(InputError, match="holds no ontology"):
        load(write("other/a.png", b"\x89PNG").parent)


def test_an_empty_file_gets_a_notice(write):
    assert [notice.message for notice in notices_of(load(write("a.ttl", "")))] == [
        "this file is empty"
    ]


def test_prefixes_are_collected():
    assert load(Text(SAMPLES["rdf-xml"]))[0].prefixes[""] == E.base
    assert "" not in load(Text(SAMPLES["rdf-xml"].replace(E.base, XSD.base)))[0].prefixes


def test_rdflib_graphs_and_datasets():
    graph = rdflib.Graph()
    for triple in EXPECTED:
        graph.add((to_rdflib(E.a), to_rdflib(E.p), to_rdflib(triple.object)))
    assert triples_of(load(graph)) == EXPECTED
    text = "@prefix : <http://e/> . :a :p _:x . :g { _:x :p :b }"
    dataset = rdflib.Dataset().parse(data=text, format="trig")
    assert graph_of(load(dataset)) == turtle(":a :p [ :p :b ] .")


def test_swrl_leaves_the_graph_and_becomes_rules():
    atom = "( [ a swrl:ClassAtom ; swrl:classPredicate :%s ; swrl:argument1 :x ] )"
    rule = f":x a swrl:Variable . [] a swrl:Imp ; swrl:body {atom % 'A'} ; swrl:head {atom % 'B'} ."
    sources = load(Text(PREFIXES + rule + " :a :p [ :q ( :b ) ] ."))
    assert [rule.head.object for rule in sources[0].document.rules] == [E.B]
    assert graph_of(sources) == turtle(":a :p [ :q ( :b ) ] .")


def test_n3_implications_are_rules():
    (source,) = load(
        Text(
            """@prefix : <http://e/> . :a :p "?x => {}" .
            { ?x :p [ :q ?y ] } => { ?x :r ?y } .
            { :a :p :b } <= {} .
            { ?x :r ?x } => false ."""
        )
    )
    x, y = Variable("x"), Variable("y")
    chain, fact, constraint = source.document.rules
    assert chain.head == Triple(x, E.r, y)
    first, second = sorted(chain.body.parts, key=lambda triple: triple.predicate.value)
    assert (first.subject, first.object, second.object) == (x, second.subject, y)
    assert fact == Rule(Triple(E.a, E.p, E.b), And(()))
    assert (constraint.head, constraint.position.line) == (FALSE, 4)
    assert triples_of([source]) == {Triple(E.a, E.p, Literal("?x => {}"))}


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (":a :says { :b :p :c } .", "quoted formula"),
        ("{ ?x a :A } => { ?x :p ?y } .", "no premise binds"),
        ("{ ?x a :A } => { { ?x a :B } => { ?x a :C } } .", "formula"),
        ("?x a :A .", "variable"),
        ("{ @forAll :x . :x a :A } => { :a a :B } .", "@forAll"),
    ],
)
def test_other_n3_is_refused_by_name(text, named):
    with pytest.raises(UnsupportedError, match=named):
        load(Text("@prefix : <http://e/> . " + text, "a.n3"))


def test_parsing_minds_the_time_limit(write):
    path = write("a.ttl", "<a:a> <a:b> 1 .\n" * 200_000)

    def spend(activity, share):
        if share:
            object.__setattr__(budget, "seconds", 0)

    budget = Budget(progress=spend)
    with pytest.raises(LimitError, match="reading"):
        load(path, budget=budget)


texts = st.text(
    st.characters(codec="utf-8", exclude_categories=["Cc", "Cn"]) | st.sampled_from(' \n\t\r"\\<')
)
literals = (
    st.builds(Literal, texts)
    | st.builds(Literal, texts, st.just(RDF_LANG_STRING), st.sampled_from(["en", "de-ch"]))
    | st.builds(
        Literal,
        st.sampled_from(["01", "+1", " 1", "1.0", "1"]),
        st.sampled_from([INTEGER, XSD.double.value, XSD.boolean.value, XSD.token.value]),
    )
)
iris = st.sampled_from([E.a, E["é"], IRI("urn:x:y")])


@settings(max_examples=40)
@given(st.sets(st.builds(Triple, iris, iris, iris | literals), max_size=4))
def test_every_syntax_round_trips(triples):
    for syntax in RDF_SYNTAXES:
        text = serialize_triples(triples, syntax, {"": E.base})
        assert triples_of(load(Text(text, "a", SYNTAXES[syntax].media_type))) == triples, syntax
    assert all(from_rdflib(to_rdflib(triple.object)) == triple.object for triple in triples)


def test_what_rdf_xml_cannot_hold_is_refused():
    unnamable = [Triple(E.a, name, E.b) for name in (E["1"], RDF.li)]
    for triple in (*unnamable, Triple(E.a, E.p, Literal("\x01"))):
        with pytest.raises(UnsupportedError, match="RDF/XML cannot hold"):
            serialize_triples([triple], "rdfxml", {})
    assert syntax_named("nt").name == "n-triples"


@pytest.mark.parametrize("prefixes", [{}, {"": E.base, "c": E["73"].value}, {"xml": E.base}])
def test_rdflib_reads_our_rdf_xml(prefixes):
    triples = [
        Triple(E.a, RDF.type, E["73"]),
        Triple(E.b, RDF.type, E["1C"]),
        Triple(E["c?x&y"], RDF.type, RDF.Description),
        Triple(BlankNode("1"), E["2p.é"], Literal('<a>\r\n"&')),
        Triple(E.a, E.p, BlankNode("1")),
        Triple(E.a, E.p, Literal("", RDF_LANG_STRING, "en")),
    ]
    ours, plain = (
        rdflib.Graph().parse(data=serialize_triples(triples, syntax, prefixes), format=syntax)
        for syntax in ("xml", "nt")
    )
    assert isomorphic(ours, plain)


def test_a_line_break_in_an_xml_attribute_is_a_space():
    text = f'<T xmlns="{E.base}" xmlns:e="{E.base}" xmlns:rdf="{RDF.base}" e:p="a\nb&#10;"/>'
    assert Literal("a b\n") in {each.object for each in triples_of(load(Text(text, "a.rdf")))}


def test_what_json_ld_drops_is_told():
    text = '{"@id": "http://e/a", "http://e/p": [1, {"@id": "http://e/b c"}], "name": "x"}'
    sources = load(Text(text, "a.jsonld"))
    assert len(triples_of(sources)) == 1
    assert "2 statement(s) are left out" in sources[0].notices[0].message


def test_a_graph_that_is_added_again_brings_new_blank_nodes():
    graph, members = rdflib.Graph(), set()
    for kind in ("Cat", "Dog"):
        graph.remove((None, None, None))
        graph.add((rdflib.BNode(), rdflib.RDF.type, rdflib.URIRef(E.base + kind)))
        members |= {triple.subject for triple in triples_of(load(graph))}
    assert len(members) == 2


@pytest.mark.parametrize("namespace", ["ex", "http://e/a b", "http://e/> <"])
def test_a_prefix_must_be_an_iri(namespace):
    with pytest.raises(InputError, match="absolute IRI"):
        load(Text("p(a).", "a.rules"), prefixes={"": namespace})


@pytest.mark.parametrize(
    ("text", "name", "namespace"),
    [
        ("@prefix x: <urn:x#> . @prefix : <http://e/> .", "b.rules", E.base),
        ("/*\n@prefix : <urn:old#> . */ % @prefix : <urn:old#> .", "b.rules", DEFAULT.base),
        ("/* Prefix(default <urn:old#>) */ Prefix(: <http://e/>) Group()", "b.rifps", E.base),
    ],
)
def test_the_prefixes_that_a_rule_file_lends(text, name, namespace):
    first, _ = load(Text("p.", "a.rules"), Text(text, name))
    assert first.document.rules[0].head.predicate == IRI(namespace + "p")


def test_rdflib_is_not_imported_for_plain_files(write):
    paths = [
        str(write(syntax + SYNTAXES[syntax].endings[0], text)) for syntax, text in SAMPLES.items()
    ]
    program = (
        "import sys; from tests.interchange.loaded import load; "
        "load(*sys.argv[1:]); assert 'rdflib' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", program, *paths], check=True)


@pytest.mark.slow
def test_rdf_xml_agrees_with_rdflib_on_the_owl_tests(data, monkeypatch):
    monkeypatch.setattr(rdflib, "NORMALIZE_LITERALS", False)
    for path in sorted((data / "owl2").rglob("*.rdf")):
        theirs = rdflib.Graph().parse(path, format="xml").serialize(format="nt")
        theirs = theirs.replace("^^</", "^^<http://www.w3.org/")  # it leaves datatypes relative
        if "XMLLiteral" not in theirs:  # rdflib's XML literals are not canonical
            ours = graph_of(load(path, follow_imports=False))
            assert ours == canonical(pyoxigraph.parse(theirs, pyoxigraph.RdfFormat.N_TRIPLES)), path


def test_a_prefix_without_its_scheme_gets_a_notice(write):
    from hornbeam import KnowledgeBase

    path = write("data.ttl", '@prefix xs: <www.w3.org/2001/XMLSchema#> . <a:a> <a:p> "1"^^xs:int .')
    assert "xs: has no scheme" in str(KnowledgeBase.load(path).notices[0])


def test_an_empty_xml_language_ends_the_inherited_one():
    body = """<rdf:Description rdf:about="http://e/a" xml:lang="en"><p>one</p><p xml:lang="">two</p>
        <q xml:lang=""><rdf:Description><p>three</p><p xml:lang="de">vier</p></rdf:Description></q>
        </rdf:Description>"""
    sources = load(Text(XML % body, "a.rdf"))
    assert graph_of(sources) == turtle(':a :p "one"@en, "two"; :q [ :p "three", "vier"@de ] .')
    assert not notices_of(sources)


def test_an_empty_xml_language_stays_in_an_xml_literal():
    body = '<rdf:Description><p rdf:parseType="Literal"><b xml:lang="">x</b></p><q xml:lang=""/>'
    triples = triples_of(load(Text(XML % f"{body}</rdf:Description>", "a.rdf")))
    values = {triple.predicate: triple.object for triple in triples}
    assert 'xml:lang=""' in values[E.p].lexical
    assert values[E.q] == Literal("")


def test_a_text_in_place_of_a_path_gets_a_hint():
    with pytest.raises(InputError, match=r"Text\(content\)"):
        load("p(X) :- q(X).")


def test_a_python_value_is_no_term():
    with pytest.raises(InputError, match="URIRef"):
        from_rdflib(3)


@pytest.mark.parametrize(
    ("content", "lexical"),
    [
        ("", ""),
        (" ", " "),
        ("a &lt; <![CDATA[b>]]><!-- c --><?d e?>", "a &lt; b&gt;<!-- c --><?d e?>"),
        ("<br/>", '<br xmlns="http://e/"></br>'),
        ('<i xmlns="" z="1" a=\'"\'>x</i>', '<i a="&quot;" z="1">x</i>'),
        (
            '<m:a xmlns:m="urn:m" xmlns:unused="urn:u"><m:b rdf:x="1"/></m:a>',
            f'<m:a xmlns:m="urn:m"><m:b xmlns:rdf="{RDF.base}" rdf:x="1"></m:b></m:a>',
        ),
    ],
)
def test_an_xml_literal_is_in_exclusive_canonical_form(content, lexical):
    body = (
        f'<rdf:Description xml:lang="en"><p rdf:parseType="Literal">{content}</p></rdf:Description>'
    )
    (triple,) = triples_of(load(Text(XML % body, "a.rdf")))
    assert triple.object == Literal(lexical, RDF.XMLLiteral.value)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("lexical", "name"), [("-0753-04-21", "date"), ("maybe", "boolean")])
def test_a_literal_without_a_python_value_is_converted_silently(caplog, lexical, name):
    literal = Literal(lexical, XSD[name].value)
    assert from_rdflib(to_rdflib(literal)) == literal
    assert not caplog.records
    rdflib.Literal("x", datatype=XSD.integer.value)
    assert caplog.records, "the caller's own use of rdflib is still logged"
