"""Learned class expressions, checked by loading them back into the OWL reasoner."""

import pytest

from hornbeam import InputError, KnowledgeBase, Text
from tests.support import run

PREFIXES = """@prefix : <http://example.org/> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""
DATA = "".join(
    f":a{n} a :Item ; :size {n}{['', '.5', 'e0'][n % 3]} ;"
    f" :lives :c{n % 2} ; :works :c{n // 2 % 2} .\n"
    + "".join(f":a{n} :part :p{n}x{m} . :p{n}x{m} a :Steel .\n" for m in range(n % 7 % 4))
    + f":a{n} :part :w{n} .\n" * (n % 3 > 0)
    + f":boss :owns :a{n} .\n" * (n % 5 < 2)
    for n in range(24)
)


def load(more="", *sources, **options):
    return KnowledgeBase.load(Text(PREFIXES + DATA + more, "data.ttl"), *sources, **options)


def learn(kb, holds, **options):
    pos, neg = ([f":a{n}" for n in range(24) if holds(n) == side] for side in (True, False))
    return kb.learn(":T", pos, neg, class_expression=True, max_depth=2, **options)


def members(result, more="", format="functional", **options):
    name = {"functional": "t.ofn", "manchester": "t.omn", "turtle": "t.ttl"}[format]
    kb = load(more, Text(result.serialize(format=format), name), **options)
    return sorted(int(str(row[0]).rpartition("a")[2]) for row in kb.query("?- T(X)."))


def said(result):
    return "\n".join(map(str, result.notices))


@pytest.mark.parametrize(
    ("holds", "expression", "format"),
    [
        (lambda n: n % 5 < 2 and n % 2 == 1, "lives value c1", "functional"),
        (lambda n: n % 5 < 2, "inverse (owns) some owl:Thing", "manchester"),
        (lambda n: n >= 10, 'decimal] or xsd:double[>= "10"^^xsd:double])', "turtle"),
    ],
)
def test_an_expression_loads_back(holds, expression, format):
    result = learn(load(), holds)
    assert expression in result.expression
    assert members(result, format=format) == list(filter(holds, range(24)))
    assert result.statistics["entailed_positives"] == result.statistics["positives"]
    assert "open world" not in said(result)


@pytest.mark.slow
def test_the_open_world_is_named_where_it_covers_less():
    result = learn(load(), lambda n: n % 7 % 4 >= 2)
    assert (result.expression, members(result)) == ("part min 2 Steel", [])
    assert "holds of 0 positives and 0 negatives, where the facts alone give 10" in said(result)
    unique = learn(load(unique_names=True), lambda n: n % 7 % 4 >= 2)
    assert unique.statistics["entailed_positives"] == len(members(unique, unique_names=True)) == 10
    closed = learn(load(), lambda n: n % 3 == 0, negation=True, counts=False)
    assert (closed.expression, members(closed)) == ("Item and (part only Steel)", [])
    assert "`not`, `only` and `max` need axioms" in said(closed)


@pytest.mark.slow
def test_the_search_keeps_to_what_owl_can_say():
    kb = load(":part a owl:TransitiveProperty . :size a owl:AnnotationProperty .", profile="rl")
    joined = learn(kb, lambda n: n % 2 == n // 2 % 2)
    assert all(atom[2] != "?A" for rule in joined for atom in rule.body if "works" in atom[0])
    assert "part min" not in (learn(kb, lambda n: n % 7 == 3).expression or "")
    assert "size" not in (learn(kb, lambda n: n >= 10).expression or "")
    assert "not fully checked against the ontology: that takes --profile auto" in said(joined)


def test_counter_examples_are_named():
    result = learn(load(), lambda n: (n % 2 == 1) != (n in (3, 16)))
    assert "covered negatives: :a3\nmissed positives: :a16" in str(result)
    assert "Annotation(hornbeam:missed_positives :a16)" in result.serialize(format="functional")
    assert (result.to_json()["expression"], result[:0].expression) == ("lives value c1", None)


@pytest.mark.slow
def test_an_axiom_that_the_ontology_contradicts():
    def holds(n):
        return n % 2 == 1

    member = ":lives a owl:FunctionalProperty . :c0 owl:differentFrom :c1 . :a0 a :T ."
    result = learn(load(member), holds)
    assert "so it is written as a subclass of :T" in said(result)
    for format in ("functional", "manchester"):
        assert members(result, member, format) == [0, *range(1, 24, 2)]
    result = learn(load(":T owl:disjointWith :U . :a1 a :U ."), holds)
    assert "contradicts that whatever meets the expression is a :T" in said(result)


def test_only_a_class_has_an_expression():
    with pytest.raises(InputError, match="only a class, and :lives is a relation"):
        load().learn(":lives", class_expression=True)


@pytest.mark.slow
def test_the_ending_asks_for_an_expression(write, tmp_path):
    data = write("data.ttl", PREFIXES + DATA + "".join(f":a{n} a :T ." for n in range(1, 24, 2)))
    run("learn", data, "--target", ":T", "-o", tmp_path / "t.omn")
    assert "entailed_negatives 0 lives value c1\n" in (tmp_path / "t.omn").read_text()
