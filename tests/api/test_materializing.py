import bz2
import gzip
import io
import lzma

import pytest
import rdflib

from hornbeam import InconsistencyError, InputError, KnowledgeBase
from tests.reasoning.datalog import generators as g
from tests.support import run

XSD = "http://www.w3.org/2001/XMLSchema#"
DATA = """:weight rdfs:subPropertyOf :measure ; rdfs:range xsd:decimal .
:a :weight "01"^^xsd:int . :b :weight 1.0 . :c :weight 2.50 ."""


def lines(materialization):
    output = io.BytesIO()
    materialization.serialize(output)
    text = output.getvalue().decode().replace(g.BASE, "").replace(XSD, "")
    return text.splitlines()


def test_asserted_and_inferred_triples_make_up_the_whole():
    knowledge_base = g.load(turtle=DATA)
    asserted = lines(knowledge_base.materialize(asserted_only=True))
    inferred = lines(knowledge_base.materialize(inferred_only=True))
    assert len(asserted) == 5
    assert sorted(asserted + inferred) == sorted(lines(knowledge_base.materialize()))


def test_literals_keep_their_spelling_and_are_never_subjects():
    written = lines(g.load("twice(X, W * 2) :- weight(X, W).", DATA).materialize())
    assert {line for line in written if '<measure> "' in line} == {
        '<a> <measure> "01"^^<int> .',
        '<b> <measure> "1.0"^^<decimal> .',
        '<c> <measure> "2.50"^^<decimal> .',
    }
    assert '<c> <twice> "5"^^<integer> .' in written
    assert not any(line.startswith('"') for line in written)


@pytest.mark.parametrize("name", ["out.nt", "out.ttl", "out.rdf", "out.jsonld", "out.NT.gz"])
def test_the_ending_picks_the_syntax(name, tmp_path):
    triples = g.load(turtle=":a :p [ :q 'x\"y' ] . :p owl:inverseOf :r .").materialize()
    triples.serialize(tmp_path / name)
    content = (tmp_path / name).read_bytes()
    if name.endswith(".gz"):
        graph = rdflib.Graph().parse(data=gzip.decompress(content), format="nt")
    else:
        graph = rdflib.Graph().parse(tmp_path / name)
    assert graph.isomorphic(triples.to_graph())
    assert len(graph) == len(triples) == 4


@pytest.mark.parametrize(
    "text",
    [
        '<urn:a> <urn:p> "two  words" .\n_:x <urn:p> <urn:a> .\n',
        '# a comment\r\n\r\n<urn:a> <urn:p> "two  words" .\r\n_:x <urn:p> <urn:a> .',
        '<urn:a>\t<urn:p> "two \\u0020words".\n_:x  <urn:p> <urn:a> . # more\n',
        f'<urn:a> <urn:p> "two  words"^^<{XSD}string> .\n_:x <urn:p> <urn:a> .\n',
    ],
)
def test_n_triples_read_alike_however_they_are_laid_out(text, write):
    graph = KnowledgeBase.load(write("it's [here].nt", text)).materialize().to_graph()
    assert graph.isomorphic(
        rdflib.Graph().parse(data='<urn:a> <urn:p> "two  words" . [] <urn:p> <urn:a> .')
    )


@pytest.mark.parametrize(
    "line", ['"a" <urn:p> <urn:b> .', "<urn:a> <urn:p> <urn:b>", "<a> <urn:p> 1 ."]
)
def test_a_bad_line_of_n_triples_is_placed(line, write):
    with pytest.raises(InputError, match=r"bad\.nt:[23]"):
        KnowledgeBase.load(write("bad.nt", f"<urn:a> <urn:p> <urn:b> .\n{line}\n"))


def test_an_inconsistent_knowledge_base_leaves_the_output_file_alone(write):
    source = write("clash.ttl", g.PREFIXES + ":x a owl:Nothing .")
    output = write("out.nt", "earlier")
    assert "owl:Nothing(:x)" in run("materialize", source, "-o", output, status=1).stderr
    assert output.read_text() == "earlier"
    with pytest.raises(InconsistencyError):
        KnowledgeBase.load(source).materialize()


def test_an_output_that_cannot_be_written_is_bad_input(write, tmp_path):
    source = write("data.ttl", g.PREFIXES + DATA)
    assert "cannot write" in run("materialize", source, "-o", tmp_path / "no/a.nt", status=2).stderr


def test_brick_equals_the_closure_of_owlrl(data):
    folder, base = data / "brick", "<https://brickschema.org/schema/1.1/"
    closure = KnowledgeBase.load(folder / "Brick.ttl", folder / "soda_hall.ttl", profile="rl")
    found = {
        line
        for line in lines(closure.materialize())
        if line.startswith(f"{base}building_example#") and line.split()[2].startswith(base)
    }
    assert found == set(
        gzip.decompress((folder / "expected.nt.gz").read_bytes()).decode().splitlines()
    )


def test_a_language_tag_keeps_its_letter_case_and_matches_in_any():
    knowledge_base = g.load('greets(X) :- says(X, "Hi"@EN-us).', ':a :says "Hi"@en-US, "Ho"@de .')
    assert {'<a> <says> "Hi"@en-US .', '<a> <says> "Ho"@de .'} <= set(
        lines(knowledge_base.materialize())
    )
    assert knowledge_base.query("?- greets(a).")


@pytest.mark.parametrize(
    ("rules", "count"),
    [("age(1, 30). age(2, 40).", 2), ("heavy(W) :- weight(_, W), W > 2.", 1), ("age(a, 30).", 0)],
)
def test_stated_triples_about_a_literal_are_not_dropped_in_silence(rules, count):
    notices = g.load(rules, DATA).materialize().notices
    counts = [int(str(each).split()[0]) for each in notices if "no RDF form" in str(each)]
    assert counts == [count] * bool(count)


def test_a_numeric_first_column_is_not_dropped_in_silence(write):
    (notice,) = (
        KnowledgeBase.load(write("age.csv", "id,age\n1,30\n2,40\n")).materialize().notices[-1:]
    )
    assert str(notice).startswith("2 triple(s) with a literal as subject")


@pytest.mark.parametrize(("ending", "module"), [("bz2", bz2), ("xz", lzma)])
def test_output_is_compressed_as_its_ending_says(ending, module, write, tmp_path):
    target = tmp_path / f"out.nt.{ending}"
    run("materialize", write("in.rules", "p(a, b)."), "-o", target)
    assert module.decompress(target.read_bytes()).count(b"\n") == 1


def test_sparql_says_that_it_cannot_see_triples_about_a_literal():
    knowledge_base = g.load("age(1, 30). age(a, 40). size(a, 2).")
    assert "literal as subject" in str(knowledge_base.query("SELECT * { ?s :age ?o }").notices)
    assert not knowledge_base.query("SELECT * { ?s :size ?o }").notices


def test_without_a_file_the_text_is_returned(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    triples = g.load("p(a, b).", memory_limit="1GB").materialize()
    assert triples.serialize("turtle") == triples.serialize(format="turtle")
    assert len(rdflib.Graph().parse(data=triples.serialize("turtle"))) == 1
    assert not list(tmp_path.iterdir())


def test_a_memory_limit_must_be_a_size():
    with pytest.raises(InputError, match="not a size"):
        g.load(memory_limit="plenty")
