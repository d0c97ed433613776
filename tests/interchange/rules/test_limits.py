"""Input at a limit works all the way, and input past it is refused."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hornbeam.interchange.rules import check_dialect, read_query, read_rules, write_rules
from hornbeam.interchange.rules.reading import MAX_DEPTH
from hornbeam.model.errors import HornbeamError, InputError
from hornbeam.model.traversal import substitute, variables
from tests.interchange.rules.test_round_trips import LOSSLESS, through

RIF = "http://www.w3.org/2007/rif#"
NESTED = {
    "functions": lambda n: f"p({'f(' * n}a{')' * n}).",
    "lists": lambda n: f"p({'[' * n}a{']' * n}).",
    "arithmetic": lambda n: f"p(X{' + 1' * n}) :- q(X).",
    "negations": lambda n: f"p :- {'not ' * n}q.",
    "connectives": lambda n: f"p :- {'(a, (b | ' * (n // 2)}q{'))' * (n // 2)}.",
    "groups": lambda n: f"{'@group { ' * n}p.{' }' * n}",
}


@pytest.mark.parametrize("shape", NESTED)
def test_deep_rules_work(shape):
    document = read_rules(NESTED[shape](MAX_DEPTH - 2), "datalog", "deep")
    (rule,) = document.rules
    assert substitute(rule.body, {}) == rule.body
    assert len(variables(rule.head, rule.body)) <= 1
    for syntax in LOSSLESS:
        assert through(document, syntax).rules == (rule,)
    assert write_rules(document, "asp").endswith(".\n")


@pytest.mark.parametrize("shape", NESTED)
@pytest.mark.parametrize("depth", [MAX_DEPTH + 4, 5_000])
def test_deeper_rules_are_refused(shape, depth):
    with pytest.raises(InputError, match=f"deep:1:.*limit of {MAX_DEPTH}"):
        read_rules(NESTED[shape](depth), "datalog", "deep")


@pytest.mark.parametrize("depth", [MAX_DEPTH + 4, 5_000])
@pytest.mark.parametrize(
    "template",
    [
        ("Document(Group(_p(", "_f(", "1", ")", ")))"),
        ("Document(Group(_p() :- ", "Naf ", "_q()", "", "))"),
        ("Document(Group(_p() :- ", "Naf (* _a *) ", "_q()", "", "))"),
        ("Document(Group(", "Group(", "", ")", "))"),
        (
            f'<Document xmlns="{RIF}"><payload><Group>',
            "<sentence><Group>",
            "",
            "</Group></sentence>",
            "</Group></payload></Document>",
        ),
    ],
)
def test_deeper_rif_is_refused(template, depth):
    start, opening, middle, closing, end = template
    text = start + opening * depth + middle + closing * depth + end
    with pytest.raises(InputError, match=f"limit of {MAX_DEPTH}"):
        read_rules(text, "rif-xml" if text[0] == "<" else "rif", "deep")


def test_many_annotations_in_a_row_are_no_nesting():
    text = "Document(Group(_p() :- " + "(* _a *) " * 2000 + "_q()))"
    assert len(read_rules(text, "rif", "x").rules[0].annotations) == 2000


def test_long_lists_and_conjunctions_are_fine():
    items = ", ".join(f"p({n})" for n in range(1500))
    document = read_rules(f"q([{items}]) :- {items}.", "datalog", "long")
    assert through(document, *LOSSLESS) == document


def test_independent_disjunctions_do_not_multiply_in_the_safeness_check():
    body = ", ".join(f"(p(X{n}) | q(X{n}))" for n in range(40))
    assert check_dialect(read_rules(f"r(X0) :- {body}.", "datalog", "x"), "core") is None


def xml(entities, value):
    return (
        f'<!DOCTYPE Atom [{entities}]><Atom xmlns="{RIF}">'
        f'<op><Const type="{RIF}local">{value}</Const></op></Atom>'
    )


def test_entity_expansion_is_limited():
    entities = '<!ENTITY e0 "ha">'
    entities += "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(2))
    assert read_query(xml(entities, "&e2;"), {}).body.predicate.name == "ha" * 100
    entities += "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(2, 9))
    with pytest.raises(InputError, match="limit"):
        read_query(xml(entities, "&e9;"), {})


def test_external_entities_are_never_read(write):
    path = write("entity.txt", "content")
    with pytest.raises(InputError, match="never read"):
        read_query(xml(f'<!ENTITY e SYSTEM "{path.as_uri()}">', "&e;"), {})


SAMPLE = read_rules(
    '@prefix ex: <http://e.org/> . (* ex:r, ex:r[ex:p -> "a"@en] *) [r] -p(X, [a | T]) <= '
    "q(j -> X, k -> 1.5), not ex:r(X), N = #sum{ Y : X[s -> Y] } > 1, DL[C += p; -D](X). r > s.",
    "datalog",
    "sample",
)
TEXTS = {syntax: write_rules(SAMPLE, syntax) for syntax in ("datalog", "rif", "rif-xml")}


@settings(max_examples=200)
@given(st.sampled_from(list(TEXTS)), st.randoms(use_true_random=False))
def test_damaged_text_gives_a_document_or_a_placed_error(syntax, random):
    text = TEXTS[syntax]
    start, other = random.randrange(len(text)), random.randrange(len(text))
    text = (
        text[:start]
        + text[other : other + random.randrange(9)]
        + text[start + random.randrange(9) :]
    )
    try:
        read_rules(text, syntax, "damaged")
    except HornbeamError as error:
        assert error.position.line > 0
