"""What the update parser reads, beside Oxigraph's, and where it says that a fault is."""

import pyoxigraph
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hornbeam import InputError
from hornbeam.interchange.sparql.update_parser import parse_update
from hornbeam.model.budget import Budget
from hornbeam.model.sparql import QuadPattern
from hornbeam.model.terms import IRI, Variable
from hornbeam.reasoning.sparql.forms import instantiate

EX = "http://example.org/"


def parse(text):
    return parse_update(text, "update", {"": EX}, EX)


@pytest.mark.parametrize(
    ("update", "column", "cause"),
    [
        ("INSERT DATA { :a :b }", 21, "expected a variable, an IRI or a literal"),
        ("INSERT DATA { :a no:b :c }", 18, "no: is not declared"),
        ("INSERT DATA { :a ?x :c }", 18, "no variables"),
        ("INSERT DATA { GRAPH ?g { } }", 21, "no variables"),
        ("INSERT DATA { 1 :b :c }", 17, "cannot be a subject"),
        ("INSERT DATA { :a :b <x:%zz> }", 21, "not a valid IRI"),
        ("INSERT DATA { :a :b ''@abcdefghi }", 23, "language tag"),
        ("INSERT DATA { GRAPH :g { GRAPH :h { } } }", 26, "found 'GRAPH'"),
        ("INSERT DATA { _:a :b :c } ; INSERT DATA { _:a :b :d }", 43, "two operations"),
        ("DELETE DATA { :a :b :c {| :d 1 |} }", 24, "no blank nodes"),
        ("INSERT DATA { <<( :a :b :c )>> :d 1 }", 32, "triple term cannot be a subject"),
        ("INSERT DATA { :a :b <<( 1 :b :c )>> }", 27, "literal cannot be a subject"),
        ("INSERT DATA { :a :b 'x'@ar--up }", 24, "not a base direction"),
        ("DELETE DATA { _:a :b :c }", 15, "no blank nodes"),
        ("DELETE WHERE { ?s :b [] }", 23, "no blank nodes"),
        ("INSERT DATA { :a :b :c ", 23, "the end of the update"),
        ("CLEAR ALL CLEAR ALL", 11, "expected ';'"),
        ("INSERT { :a :b :c }", 20, "expected WHERE"),
        ("INSERT { :a :b/:b :c } WHERE {}", 13, "property path"),
        pytest.param("INSERT DATA {" + "(" * 9000, 215, "at most 200 levels", id="deep"),
        ("INSRT DATA {}", 1, "did you mean INSERT"),
        ("LOAD 'a'", 6, "an IRI"),
    ],
)
def test_a_fault_is_placed_and_named(update, column, cause):
    with pytest.raises(InputError, match=cause) as caught:
        parse(f"# first\n{update}")
    assert str(caught.value.position) == f"update:2:{column}"


def test_with_using_and_a_later_prefix():
    first, second = parse(
        "WITH :g DELETE { ?s :p ?o } USING NAMED <ark:/1> WHERE { ?s :p ?o } ;"
        " PREFIX : <urn:> COPY DEFAULT TO :g"
    )
    s, o = Variable("s"), Variable("o")
    assert first.delete == [QuadPattern(s, IRI(EX + "p"), o, IRI(EX + "g"))]
    assert (first.where.named_graphs, first.where.select.variables) == ((IRI("ark:/1"),), (s, o))
    assert (second.verb, second.source, second.target) == ("COPY", None, IRI("urn:g"))


def test_the_limit_on_patterns_is_for_each_where_clause():
    data = "INSERT DATA {" + ":a :b :c ." * 2_000 + "}"
    assert len(parse(";".join([data, *["DELETE WHERE { ?s :b :c }"] * 1_100]))) == 1_101


WORDS = [
    ":a",
    "<b>",
    "_:n",
    "'x'@EN",
    "1",
    "a",
    "[",
    "]",
    "(",
    ")",
    ";",
    ",",
    ".",
    "GRAPH",
    "{",
    "}",
]


def canonical(quads):
    dataset = pyoxigraph.Dataset(quads)
    dataset.canonicalize(pyoxigraph.CanonicalizationAlgorithm.UNSTABLE)
    return sorted(map(str, dataset))


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(WORDS), max_size=2), st.integers(0, 22), st.integers(0, 2))
def test_insert_data_gives_what_it_gives_in_oxigraph(words, place, removed):
    text = "_:n :p [ a :C ] , ( 1 _:n ) . GRAPH :g { _:n :q 'y' ; } :a :p :b"
    tokens = text.split()
    tokens[place : place + removed] = words
    update = f"INSERT DATA {{ {' '.join(tokens)} }}"
    try:
        (operation,) = parse(update)
    except InputError:
        assert tokens != text.split()
        return  # Oxigraph is no judge of this: it lets the dot between two triples be left out
    store = pyoxigraph.Store()
    store.update(update, prefixes={"": EX}, base_iri=EX)
    quads = instantiate(operation.insert, (), [()], Budget())
    lines = "".join(f"{' '.join(quad)} .\n" for quad in quads)
    assert canonical(pyoxigraph.parse(lines, pyoxigraph.RdfFormat.N_QUADS)) == canonical(store)
