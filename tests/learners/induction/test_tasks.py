"""Dates, comparisons, counts, more arguments, helpers, rare classes and partial labels."""

import itertools
import random
from datetime import date, timedelta

import pytest

from hornbeam import KnowledgeBase, Text

PREFIX = "@prefix : <http://example.org/> .\n"
slow = pytest.mark.slow


def said(result):
    return "\n".join(map(str, result.notices))


@pytest.fixture(scope="module")
def depot(make_world):
    chance, facts = random.Random(1), []
    for n in range(70):
        built, sold = (date(2000, 1, 1) + timedelta(chance.randrange(7000)) for _ in range(2))
        facts.append(
            f'Item(a{n}). built(a{n}, "{built}"^^xsd:date). sold(a{n}, "{sold}"^^xsd:date).'
        )
        facts.append(f'model(a{n}, "{chance.randrange(1970, 2010)}"^^xsd:gYear).')
        facts.append(
            f'seen(a{n}, "2024-05-{chance.randrange(10, 30)}T08:30:00+02:00"^^xsd:dateTime).'
        )
        facts.append(f"worth(a{n}, {chance.randrange(8)}). box(a{n}, b{n}). cap(b{n}, {n % 8}).")
        for part in (f"p{n}x{m}" for m in range(chance.randrange(1, 6))):
            facts.append(f"part(b{n}, {part}). {chance.choice(['Steel', 'Wood'])}({part}).")
            facts.append(f"colour({part}, {chance.choice(['red', 'blue'])}).")
            facts.append(f"mass({part}, {chance.randrange(100)}).")
    return make_world("\n".join(facts))


BODIES = {
    "date": 'built(X, A), A >= "2010-01-01"^^xsd:date',
    "year": 'model(X, A), A < "1990"^^xsd:gYear',
    "time": 'seen(X, A), A > "2024-05-20T00:00:00Z"^^xsd:dateTime',
    "two dates": "built(X, A), sold(X, B), A > B",
    "two chains": "worth(X, A), box(X, B), cap(B, C), A >= C",
    "count by class": "box(X, B), #count{ P : part(B, P), Steel(P) } >= 2",
    "count by value": "box(X, B), #count{ P : part(B, P), colour(P, red) } >= 2",
    "count by bound": "box(X, B), #count{ P : part(B, P), mass(P, M), M > 40 } >= 2",
    "siblings": "box(X, B), part(B, P), part(B, Q), Steel(P), Wood(Q), colour(P, C), colour(Q, C)",
}
QUICK = ("date", "two dates", "count by value")


@pytest.mark.parametrize("name", [pytest.param(n, marks=[slow] * (n not in QUICK)) for n in BODIES])
def test_a_condition_is_found_again(name, depot):
    pos, neg = depot.labelled(f"T(X) :- {BODIES[name]}.", "Item")
    result = depot.kb.learn(":T", pos, neg)
    assert (depot.concluded(result), len(result)) == (pos, 1), result
    assert len(result[0].body) <= BODIES[name].count("), ") + 2, result


def test_a_date_bound_is_round_and_other_kinds_of_value_do_not_meet_it(make_world):
    days = ["2009-03-04", "2009-11-20", "2010-02-11", "2012-07-09"]
    facts = [f'on(a{n}, "{day}"^^xsd:date).' for n, day in enumerate(days)]
    world = make_world(
        " ".join(facts) + ' on(b, "2015-01-01T00:00:00"^^xsd:dateTime). on(c, 3000).'
    )
    result = world.kb.learn(":T", [":a2", ":a3"], [":a0", ":a1", ":b", ":c"])
    assert str(result[0]) == ':T(X) :- :on(X, A), A >= "2010-01-01"^^xsd:date.'
    for format in ("rif", "datalog", "swrl"):
        assert [row[0][-2:] for row in world.concluded(result, format=format)] == ["a2", "a3"]


def test_without_counts_two_neighbours_differ(make_world):
    world = make_world(
        " ".join(f"has(s{n}, o{n}x{m})." for n in range(20) for m in range(1 + n % 2))
    )
    pos, neg = ([f":s{n}" for n in range(first, 20, 2)] for first in (1, 0))
    result = world.kb.learn(":T", pos, neg, counts=False)
    assert str(result[0]) == ":T(X) :- :has(X, A), :has(X, B), A != B."
    assert len(world.concluded(result)) == 10


@pytest.mark.parametrize("has_negatives", [True, pytest.param(False, marks=slow)])
def test_a_target_with_three_arguments(has_negatives, make_world):
    chance = random.Random(3)
    facts = [f"grade(s{s}, c{c}, {chance.randrange(4)})." for s in range(8) for c in range(3)]
    world = make_world(" ".join(facts) + " next(0, 1). next(1, 2). next(2, 3). next(3, 4).")
    truth = Text(PREFIX + "t(S, C, N) :- grade(S, C, M), next(M, N).", "truth.rules")
    pos = world.answers("t(X, Y, Z)", truth)
    neg = [(s, c, str(n)) for s, c, right in pos for n in range(5) if str(n) != right]
    result = world.kb.learn(":t", pos, neg if has_negatives else None)
    assert list(map(str, result)) == [":t(X, Y, Z) :- :grade(X, Y, A), :next(A, Z)."]
    assert world.concluded(result, "t(X, Y, Z)") == pos


def test_a_value_that_only_the_examples_have(make_world):
    world = make_world("Big(a). Big(b). Small(c). Small(d).")
    pos = [(":a", '"L"'), (":b", '"L"'), (":c", '"S"'), (":d", '"S"')]
    neg = [(name, '"S"' if size == '"L"' else '"L"') for name, size in pos]
    found = world.concluded(world.kb.learn(":size", pos, neg), "size(X, Y)")
    assert [size for _, size in found] == ["L", "L", "S", "S"]
    result = world.kb.learn(":size", pos[:2], neg[2:])
    assert str(result[0]) == ':size(X, Y) :- :Big(X), Y = "L".'


def test_a_helper_is_invented_where_it_shortens_the_definition(make_world):
    links = (f"{('mother', 'father')[n % 2]}(p{n // 2}, p{n})." for n in range(2, 32))
    world = make_world(" ".join(links))
    pos = [(f":p{n // 4}", f":p{n}") for n in range(4, 32)]
    neg = [(f":p{n // k}", f":p{n}") for n in range(8, 32) for k in (2, 8)]
    result = world.kb.learn(":t", pos, neg, recursion=False, max_depth=2)
    assert list(map(str, [*result, *result.helpers])) == [
        ":t(X, Y) :- :father_or_mother(X, A), :father_or_mother(A, Y).",
        ":father_or_mother(X, Y) :- :father(X, Y).",
        ":father_or_mother(X, Y) :- :mother(X, Y).",
    ]
    assert len(world.concluded(result[:1], "t(X, Y)")) == len(pos)
    assert (len(result.to_json()["helpers"]), result[:0].helpers) == (2, [])
    plain = world.kb.learn(":t", pos, neg, recursion=False, max_depth=2, helpers=False)
    assert (plain.helpers, plain.statistics["f1"], len(plain) > 1) == ([], 1, True)


def test_no_helper_where_two_rules_are_shorter(make_world):
    world = make_world(" ".join(f"K{n % 4}(a{n})." for n in range(40)))
    pos, neg = ([f":a{n}" for n in range(40) if n % 4 // 2 == side] for side in (0, 1))
    result = world.kb.learn(":T", pos, neg)
    assert (sorted(map(str, result)), result.helpers) == (
        [":T(X) :- :K0(X).", ":T(X) :- :K1(X)."],
        [],
    )


def test_a_rare_class_keeps_the_conditions_that_tell(make_world):
    world = make_world(" ".join(f"city(p{n}, c{n % 6}). job(p{n}, j{n % 5})." for n in range(600)))
    pos = [f":p{n}" for n in range(0, 600, 60)]
    result = world.kb.learn(":T", pos, [f":p{n}" for n in range(600) if n % 60])
    assert (result.statistics["true_positives"], result.statistics["false_positives"]) == (10, 10)


@slow
def test_a_rare_class_among_more_negatives_than_the_search_sees():
    facts = [f":p{n} :a :a{n % 7} ; :b :b{n % 11} ; :c :c{n % 13} ." for n in range(20_020)]
    facts += [f":p{n} a :Active ." for n in range(20_020) if n not in (1001, 2002, 3003)]
    kb = KnowledgeBase.load(Text(PREFIX + "".join(facts), "a.ttl"))
    pos = {f":p{n}" for n in range(4004, 20_020, 1001)}
    neg = [name for n in range(1, 20_020) if (name := f":p{n}") not in pos]
    assert kb.learn(":T", pos, neg, max_depth=1).statistics["f1"] == 1


@pytest.mark.parametrize("size", [12, pytest.param(60, marks=slow)])
def test_positives_that_are_only_a_sample(size, make_world):
    world = make_world(" ".join(f"parent(p{n}, p{n // 3})." for n in range(3, 243)))
    pos = [(f":p{n}", f":p{n // 9}") for n in random.Random(size).sample(range(9, 243), size)]
    result = world.kb.learn(":t", pos, recursion=False, max_depth=2)
    assert list(map(str, result)) == [":t(X, Y) :- :parent(X, A), :parent(A, Y)."]
    assert "only some of the true cases" in said(result)


@slow
def test_members_that_are_only_a_sample(shop):
    truth, _ = shop.labelled('T(X) :- status(X, "a").', "Order")
    result = shop.kb.learn(":T", random.Random(0).sample(truth, len(truth) // 2))
    assert shop.concluded(result) == truth, result


def test_the_limit_on_rules_is_named_only_if_it_cut_the_definition(make_world):
    world = make_world(" ".join(f"land(p{n}, c{n % 8})." for n in range(80)))
    pos, neg = ([f":p{n}" for n in range(80) if (n % 8 < 3) == side] for side in (True, False))
    assert "--max-rules 2" in said(world.kb.learn(":T", pos, neg, max_rules=2))
    assert said(world.kb.learn(":T", pos, neg, max_rules=3)) == ""


def test_a_wider_language_is_named_if_it_fits_much_better(make_world):
    steps = itertools.product(range(24), range(3))
    facts = [f"to{k}(n{n}x{k}, n{n}x{k + 1})." for n, k in steps]
    world = make_world(" ".join(facts + [f"End(n{n}x3)." for n in range(0, 24, 2)]))
    even, odd = ([f":n{n}x0" for n in range(first, 24, 2)] for first in (0, 1))
    assert "--negation would fit much better: F1 1.000" in said(world.kb.learn(":T", odd, even))
    assert "--max-depth 3 would fit" in said(world.kb.learn(":T", even, odd, max_depth=2))


@pytest.mark.parametrize(
    "theory",
    [
        "rdfs:subClassOf(:Gold, :Fast). rdfs:subClassOf(:Gold, :Safe).",
        "Fast(X) :- Gold(X). Safe(X) :- Gold(X).",
    ],
)
def test_cross_validation_hides_what_a_label_entails(theory, make_world):
    kinds = ["Gold", "Fast", "Safe", "Platinum", "Fast", "Safe"]
    facts = " ".join(f"Customer(c{n}). {kinds[n % 6]}(c{n})." for n in range(36))
    world = make_world(f"{theory} rdfs:subClassOf(:Platinum, :Gold). {facts}")
    result = world.kb.learn(":Gold", folds=3)
    assert (result.statistics["f1"], result.statistics["cross_validation"]["f1"]) == (1, 0)
    assert "the labels themselves entail facts of :Fast, :Safe" in said(result)
    assert len(world.answers("Gold(X), Fast(X)")) == 12


@slow
def test_cross_validation_hides_what_a_pair_entails():
    pairs = " ".join(f":b{n} :heirOf :a{n} . :a{n} :met :b{(n * 7) % 9} ." for n in range(9))
    axioms = ":heirOf owl:inverseOf :t . :t rdfs:subPropertyOf :kin ."
    prefixes = "@prefix owl: <http://www.w3.org/2002/07/owl#> . @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> ."  # noqa: E501
    kb = KnowledgeBase.load(Text(PREFIX + prefixes + axioms + pairs, "a.ttl"))
    result = kb.learn(":t", folds=3)
    assert (result.statistics["f1"], result.statistics["cross_validation"]["f1"]) == (1, 0)
