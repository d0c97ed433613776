"""Definitions that the learner must find again, checked by loading its rules into the reasoner."""

import random

import pytest

from hornbeam import Text

PREFIX = "@prefix : <http://example.org/> .\n"

CLASSES = {
    "chain": ("family", "T(X) :- parent(A, X), parent(B, A), Male(X)."),
    "inequality": ("family", "T(X) :- Male(X), parent(X, A), parent(B, A), B != X."),
    "cousin": ("family", "T(X) :- parent(X, A), parent(A, G), parent(B, G), A != B, parent(C, B)."),
    "join": ("family", "T(X) :- livesIn(X, A), worksIn(X, A)."),
    "constant": ("family", "T(X) :- parent(X, A), livesIn(A, town1)."),
    "disjunction": ("family", "T(X) :- Male(X), livesIn(X, town0). T(X) :- age(X, A), A >= 70."),
    "hierarchy": ("shop", "T(X) :- item(X, A), Fruit(A), Red(A)."),
    "string": ("shop", 'T(X) :- status(X, "a"), item(X, A), Saw(A).'),
    "threshold": ("shop", "T(X) :- item(X, A), Green(A), price(A, P), P > 63."),
    "interval of floats": ("shop", "T(X) :- weight(X, W), W >= 0.7, W <= 1.7."),
    "count": ("shop", "T(X) :- Order(X), #count{ A : item(X, A), Fruit(A) } >= 2."),
    "at most": ("shop", "T(X) :- Order(X), #count{ A : item(X, A) } <= 2."),
    "three arguments": ("shop", "T(X) :- rating(X, judge1, R), R > 3."),
}
NEGATIONS = {
    "no child": ("family", "T(X) :- Female(X), not parent(_, X)."),
    "all": ("shop", "T(X) :- Order(X), not (item(X, _A), not Fruit(_A))."),
}
ANCESTOR = "t(X, Y) :- parent(X, Y). t(X, Y) :- parent(X, Z), t(Z, Y)."
PROPERTIES = {
    "grandfather": "t(X, Y) :- parent(X, A), parent(A, Y), Male(Y).",
    "sibling": "t(X, Y) :- parent(X, A), parent(Y, A), X != Y.",
    "cousin": "t(X, Y) :- parent(X, A), parent(A, G), parent(B, G), A != B, parent(Y, B).",
    "older sibling": "t(X, Y) :- parent(X, P), parent(Y, P), age(X, A), age(Y, B), A > B.",
    "ancestor": ANCESTOR,
}


LONG_SEARCHES = {"ancestor", "cousin", "disjunction", "older sibling", "interval of floats"}


def cases(names):
    return [pytest.param(n, marks=[pytest.mark.slow] * (n in LONG_SEARCHES)) for n in names]


def examples(world, rules):
    return world.labelled(rules, "Order" if "Order" in world.facts else "Person")


@pytest.mark.parametrize("name", cases(CLASSES | NEGATIONS))
def test_a_class_is_found_again(name, request):
    place, rules = (CLASSES | NEGATIONS)[name]
    world = request.getfixturevalue(place)
    pos, neg = examples(world, rules)
    result = world.kb.learn(":T", pos, neg, negation=name in NEGATIONS)
    assert world.concluded(result) == pos, result
    assert len(result) == rules.count(":-"), result
    assert (result.statistics["true_positives"], result.statistics["f1"]) == (len(pos), 1)


@pytest.mark.parametrize("name", cases(PROPERTIES))
def test_a_property_is_found_from_its_positives_alone(name, family):
    pos = family.answers("t(X, Y)", Text(PREFIX + PROPERTIES[name], "truth.rules"))
    result = family.kb.learn(":t", pos)
    assert family.concluded(result, "t(X, Y)") == pos, result
    assert len(result) == PROPERTIES[name].count(":-"), result


@pytest.mark.slow
def test_recursion_reaches_further_than_a_few_examples_show(family):
    truth = family.answers("t(X, Y)", Text(PREFIX + ANCESTOR, "truth.rules"))
    people = [name for (name,) in family.answers("Person(X)")]
    chance = random.Random(1)
    others = sorted({(a, b) for a in people for b in people} - set(truth))
    result = family.kb.learn(":t", chance.sample(truth, 40), chance.sample(others, 60))
    assert family.concluded(result, "t(X, Y)") == truth, result


def test_a_recursive_class(make_world):
    links = [f"Node(n{n}). next(n{n}, n{n + 1})." for n in range(60) if n % 15 != 14]
    world = make_world(" ".join(links) + " Exit(n13). Exit(n40). Exit(n48).")
    pos, neg = world.labelled("T(X) :- Exit(X). T(X) :- next(X, Y), T(Y).", "Node")
    result = world.kb.learn(":T", pos, neg)
    assert (world.concluded(result), len(result)) == (pos, 2), result
    plain = world.kb.learn(":T", pos, neg, recursion=False)
    assert all(":T(" not in str(rule).partition(":-")[2] for rule in plain)


def test_known_members_are_explained_without_the_class_or_what_implies_it(family, make_world):
    rules = "Dad(X) :- Male(X), parent(_, X). rdfs:subClassOf(:Dad, :T)."
    result = make_world(family.facts + rules).kb.learn(":T")
    assert family.concluded(result) == family.answers("Male(X), parent(_, X)"), result
    assert result.settings["examples"] == "known positives, generated negatives"


def test_wrong_labels_do_not_change_the_rule(family):
    pos, neg = examples(family, "T(X) :- Male(X), parent(_, X).")
    result = family.kb.learn(":T", pos[2:] + neg[:3], neg[3:] + pos[:2])
    assert family.concluded(result) == pos, result
    assert [(rule.positives, rule.negatives) for rule in result] == [(len(pos) - 2, 2)]


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 10))]
)
def test_each_rule_covers_what_is_reported(seed, family, shop):
    """Few random labels give odd rules of every kind."""
    world, chance = (family, shop)[seed % 2], random.Random(seed)
    rows = chance.sample(world.answers("Order(X)" if seed % 2 else "Person(X)"), 18)
    pos, neg = set(rows[:9]), set(rows[9:])
    result = world.kb.learn(":T", pos, neg, negation=seed < 7, recursion=False)
    assert len(result)
    for place, rule in enumerate(result):
        format = ("rif", "rif-xml", "datalog")[(seed + place) % 3]
        covered = set(world.concluded(result[place : place + 1], format=format))
        assert (len(covered & pos), len(covered & neg)) == (rule.positives, rule.negatives), rule


@pytest.mark.slow
@pytest.mark.parametrize(
    ("option", "case", "mark"),
    [
        ({"counts": False}, "count", "#count"),
        ({"thresholds": False}, "interval of floats", ":weight(X, A), A >="),
        ({"constants": False}, "constant", "town"),
        ({"ignore": [":Fruit"]}, "hierarchy", "Fruit"),
        ({"max_depth": 1}, "threshold", "price"),
        ({"max_rules": 1}, "disjunction", "F1 1.000"),
    ],
)
def test_options_narrow_the_language(option, case, mark, request):
    world = request.getfixturevalue(CLASSES[case][0])
    result = world.kb.learn(":T", *examples(world, CLASSES[case][1]), **option)
    assert mark not in str(result)
    assert len(result)


def test_rules_are_exported_as_swrl_and_added_in_one_step(family):
    pos, neg = examples(family, "T(X) :- Male(X), age(X, A), A >= 50.")
    result = family.kb.learn(":T", pos, neg)
    assert family.concluded(result, format="swrl") == pos
    assert family.answers("T(X)", result) == pos
    assert "hornbeam:precision" in result.serialize()
