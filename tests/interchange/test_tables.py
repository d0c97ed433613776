import csv
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hornbeam import convert
from hornbeam.interchange.rules import read_rules
from hornbeam.interchange.sources.loading import Text
from hornbeam.model.errors import InputError
from hornbeam.model.formulas import Atom, Triple, member
from hornbeam.model.term_text import from_text
from hornbeam.model.terms import BlankNode, Literal
from hornbeam.model.vocabulary import DEFAULT, XSD, Namespace
from tests.interchange.loaded import load, notices_of, triples_of

E = Namespace("http://e/")
CLEAN = "code,name,share\nIR,Persian,58.5\nE,Castilian Spanish,1200\n"
FACTS = "language('IR', 'Persian', 58.5). language('E', 'Castilian Spanish', 1200)."


def atoms_of(source):
    (file,) = source.files
    rows = file.path.read_text().split("\n")[:-1]
    return [Atom(file.predicate, tuple(map(from_text, row.split("\t")))) for row in rows]


def facts(text):
    return [rule.head for rule in read_rules(text, "datalog", "facts").rules]


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        CLEAN.replace("1200", '"1,200"'),
        CLEAN.replace(",", " , "),
        CLEAN.replace("\n", ",,\r\n,,,,\r\n"),
        "sep=|\n" + CLEAN.replace(",", "|"),
        "Languages of the world\n\n" + CLEAN,
        "Languages of the world,,\n,,\n" + CLEAN,
        "," + CLEAN.replace("\n", "\n,"),
        CLEAN.partition("\n")[2],
        "Place,,Figures\n" + CLEAN,
        f"```csv\n{CLEAN}```\n",
        CLEAN.replace("Persian", ' "Persian" '),
    ],
)
def test_a_table_stands_in_for_facts_however_it_is_saved(text):
    (source,) = load(Text(text, "language.csv"))
    assert atoms_of(source) == facts(FACTS)


def test_one_and_two_columns_are_triples_under_the_prefix_of_the_rules():
    tables = Text("name\nann\n", "person.csv"), Text("name\tborn\nann\t1990-01-31\n", "born.TSV")
    sources = load(
        *tables, Text("p(X) :- person(X).", "a.rules"), Text("@prefix : <http://e/> .", "b.dl")
    )
    born = Triple(E.ann, E.born, Literal("1990-01-31", XSD.date.value))
    assert triples_of(sources) == {member(E.ann, E.person), born}
    assert sources[2].document.rules[0].body.object == E.person
    assert not notices_of(sources)


def test_cells():
    text = 'a,b,c\n007,<http://e/x>,xsd:int\nTRUE,"""hi""@en",no:prefix\n1e3,,\n'
    code, words, (number, one, other) = (
        atom.arguments for atom in atoms_of(load(Text(text, "t.csv"), header=True)[0])
    )
    assert code == (DEFAULT["007"], E.x, XSD.int)
    assert words == facts("""t(true, "hi"@en, 'no:prefix').""")[0].arguments
    assert number == Literal("1e3", XSD.double.value)
    assert isinstance(one, BlankNode)
    assert one != other


def test_an_unclear_header_is_named():
    table = Text("ann,bob\ncy,dee\n", "knows.csv")
    sources = load(table)
    assert len(triples_of(sources)) == 1
    assert "--no-header" in notices_of(sources)[0].message
    assert len(triples_of(load(table, header=False))) == 2
    chain = load(Text("ann,bob\nbob,cy\n", "knows.csv"))
    assert (len(triples_of(chain)), notices_of(chain)) == (2, [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a;b\nx;1,234\n", r"(?s)t.csv:2: 1,234 is ambiguous.*--decimal"),
        ("a;b\nx;1.234\n", "1.234 is ambiguous"),
        ("a;b\nx;1.5\ny;2,5\n", "t.csv:3: .*different decimal marks"),
        ("a,b\nx,1\ny,2\nSmith, John,3\n", "t.csv:4: this row has 3 cells"),
        ('a,b\nx,1\n"y,2\n', "t.csv:3: malformed row"),
    ],
)
def test_ambiguity_stops_the_load(text, message):
    with pytest.raises(InputError, match=message):
        load(Text(text, "t.csv"))


def test_options_settle_ambiguity():
    for mark, lexical in {",": "1.234", ".": "1234"}.items():
        (triple,) = triples_of(load(Text("a;b\nx;1,234\n", "t.csv"), decimal=mark))
        assert triple.object.lexical == lexical
    assert triples_of(load(Text("a b", "t.csv"), delimiter=" ")) == set(facts("t(a, b)."))
    assert "'01/02/2024'" in notices_of(load(Text("a,b\nx,01/02/2024\n", "t.csv")))[0].message


def test_strays_are_kept_and_named():
    (source,) = load(Text(CLEAN + "F,French,#DIV/0!\nTotal,,1258.5\n", "t.csv"))
    assert len(atoms_of(source)) == 4
    assert [notice.position.line for notice in source.notices] == [5, 4]
    graphs = [Text(f"@prefix : <http://{name}/> .", f"{name}.ttl") for name in "ef"]
    assert "--prefix" in notices_of(load(*graphs, Text(CLEAN, "t.csv")))[0].message


def test_three_columns_as_triples():
    rows = "ann\tknows\tbob\ncy\tage\t3\n"
    for text in (rows, "subject\tpredicate\tobject\n" + rows):
        sources = load(Text(text, "train.txt"), triples=True)
        assert triples_of(sources) == set(facts("knows(ann, bob). age(cy, 3)."))
    numbered = load(Text("001\thypernym\t12\n12\thypernym\t13\n", "a.tsv"), triples=True)
    assert triples_of(numbered) == set(facts("hypernym('001', '12'). hypernym('12', '13')."))


@settings(max_examples=60)
@given(
    st.lists(
        st.lists(st.from_regex(r'a[a ,;\t"\n\'%é#]{0,4}a', fullmatch=True), min_size=3, max_size=3),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from(",;\t"),
)
def test_what_the_csv_module_writes_is_read_back(rows, delimiter):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter).writerows(rows)
    (source,) = load(Text(text.getvalue(), "t.csv"), header=False, delimiter=delimiter)

    def quoted(cell):
        return "'" + cell.replace("'", "\\'").replace("\n", "\\n") + "'"

    assert atoms_of(source) == facts("".join(f"t({', '.join(map(quoted, row))}). " for row in rows))


def test_no_row_of_the_public_tables_is_lost(data):
    path = data / "mondial/language.csv"
    (source,) = load(path)
    assert (len(atoms_of(source)), source.notices) == (len(path.read_text().splitlines()) - 1, ())
    path = data / "kg/umls/train.tsv"
    assert len(triples_of(load(path, triples=True))) == len(set(path.read_text().splitlines()))


@pytest.mark.parametrize(
    ("table", "is_noted"),
    [
        (CLEAN, True),
        ("id\nemma\n", True),
        ("id,name\nlib:emma,Emma\n", True),
        ("id\nlib:emma\n", False),
        ("id,pages\nlib:emma,474\n", False),
    ],
)
def test_bare_names_that_meet_no_other_source_get_a_notice(table, is_noted):
    sources = [Text("@prefix lib: <http://e/> .", "lib.ttl"), Text(table, "t.csv")]
    assert ("no source declares ':'" in str(notices_of(load(*sources)))) == is_noted
    assert not notices_of(load(*sources, prefixes={"": "http://e/"}))


def test_a_table_takes_the_default_prefix_of_rules_in_any_syntax():
    rules = Text(
        convert(Text("@prefix : <http://rules/> . q(X) :- p(X).", "a.rules"), to="rif-xml"), "a.rif"
    )
    ontology = Text("@prefix : <http://ontology/> . :a :b :c .", "a.ttl")
    *_, table = load(ontology, rules, Text("id\nemma\n", "p.csv"))
    assert [each.subject.value for each in triples_of([table])] == ["http://rules/emma"]
