"""Programs without an ontology, against clingo and against the definitions."""

import itertools
from random import Random

import clingo
from hypothesis import given, settings
from hypothesis import strategies as st

from hornbeam import InconsistencyError, KnowledgeBase, Text

seeds = st.integers(0, 10**6)


def load(rules, semantics="stable"):
    return KnowledgeBase.load(Text(rules, "program.rules"), semantics=semantics, profile="none")


def plain(facts):
    return frozenset(fact.replace(":", "").replace(" ", "") for fact in facts)


def models(rules, semantics="stable"):
    try:
        return list(load(rules, semantics).models(limit=0))
    except InconsistencyError:
        return []


def random_program(random):
    """Text that clingo reads too. Aggregates stand above what they count, as ASP-Core-2 asks."""

    def atom(*terms):
        name = random.choice(["p", "p", "q", "q", "-p", "r", "z"])
        arguments = random.choices([*terms, *terms, "1", "2"], k={"r": 2, "z": 0}.get(name, 1))
        return f"{name}({','.join(arguments)})" if arguments else name

    lines = ["d(1). d(2). d(3). w(1,-2). w(2,3). w(3,3).", f"{atom()}."]
    lines.append(
        random.choice(["p(X) | q(X) :- d(X).", "p(X) :- d(X), not q(X). q(2) :- not p(2)."])
    )
    for _ in range(random.randint(1, 4)):
        head = " | ".join(atom("X", "Y") for _ in range(random.choice([0, 1, 1, 1, 1, 2])))
        body = ["d(X)", "d(Y)", *(random.choice(["", "not "]) + atom("X", "Y") for _ in range(2))]
        body += random.choice([[], ["X != Y"], ["X + 1 = Y + 0"], ["X < Y"], ["not r(X,_)"]])
        lines.append(f"{head} :- {', '.join(body)}.")
    function = random.choice(["count", "sum", "min", "max"])
    total = f"N = #{function}{{ W,V : w(V,W), {random.choice(['p(V)', 'not q(V)', 'r(X,V)'])} }}"
    total = f"d(X), {total}, N > -9, N < 9"
    lines.append(random.choice([f"t(X,N) :- {total}.", f"t(X,0) :- {total}, N != 1, N < 4."]))
    lines.append(random.choice(["", f":- {total}, N = 3."]))
    return "\n".join(lines)


def check_answer_sets(seed):
    rules = random_program(Random(seed))
    control = clingo.Control(["0", "--warn=none"])
    control.add("base", [], rules)
    control.ground([("base", [])])
    with control.solve(yield_=True) as search:
        expected = [plain(str(model).split()) for model in search]
    found = [plain(model.true) for model in models(rules)]
    assert sorted(map(sorted, found)) == sorted(map(sorted, expected)), rules
    for answers, combine in (("certain", frozenset.intersection), ("possible", frozenset.union)):
        if expected:
            rows = load(rules).query("?- t(X, N).", answers=answers)
            wanted = {fact for fact in combine(*expected) if fact.startswith("t(")}
            assert {f"t({x},{n})" for x, n in rows} == wanted, rules


def least_model(rules, assumed):
    model, size = set(), -1
    while len(model) != size:
        size = len(model)
        model |= {h for h, plus, minus in rules if model >= set(plus) and assumed.isdisjoint(minus)}
    return model


def check_alternating_fixpoint(seed):
    random = Random(seed)
    atoms = [f"a{number}" for number in range(random.randint(3, 25))]
    rules = [
        (random.choice(atoms), *(random.sample(atoms, random.choice([0, 1, 1, 2])) for _ in "+-"))
        for _ in range(2 * len(atoms))
    ]
    true, before = set(), None
    while true != before:
        before, possible = true, least_model(rules, true)
        true = least_model(rules, possible)
    text = "\n".join(
        f"{head} :- {', '.join(['top', *plus, *(f'not {each}' for each in minus)])}."
        for head, plus, minus in rules
    )
    (model,) = models(f"top. {text}", "well-founded")
    assert (plain(model.true) - {"top"}, plain(model.undefined)) == (true, possible - true), text


def opposite(literal):
    return literal[1:] if literal.startswith("-") else f"-{literal}"


def defeasible_conclusions(rules, priorities):
    """The proof conditions of Antoniou, Billington, Governatori and Maher, for acyclic rules."""
    definite, defeasible = set(), set()
    for name in "abcde":
        for literal in (name, f"-{name}"):
            if any(h == literal and k == ":-" and definite >= set(b) for h, k, b in rules):
                definite.add(literal)
        for literal in (name, f"-{name}"):
            applicable = [i for i, (_, _, body) in enumerate(rules) if defeasible >= set(body)]
            team = [i for i in applicable if rules[i][0] == literal and rules[i][1] != "<~"]
            attacks = [i for i in applicable if rules[i][0] == opposite(literal)]
            wins = team and all(any((t, s) in priorities for t in team) for s in attacks)
            if literal in definite or (wins and opposite(literal) not in definite):
                defeasible.add(literal)
    return defeasible


def check_defeasible_logic(seed):
    random = Random(seed)
    rules = []
    for _ in range(random.randint(5, 12)):
        place = random.randrange(5)
        below = [sign + name for name in "abcde"[:place] for sign in ("", "", "-")]
        head = random.choice(["", "", "-"]) + "abcde"[place]
        kind = random.choice(["<=", "<=", "<=", ":-", "<~"])
        rules.append((head, kind, random.sample(below, min(place, random.randint(0, 1)))))
    pairs = itertools.combinations(random.sample(range(len(rules)), len(rules)), 2)
    priorities = [
        (t, s) for t, s in pairs if rules[t][0] == opposite(rules[s][0]) and random.random() < 0.6
    ]
    lines = ["top(x).", *(f"r{t} > r{s}." for t, s in priorities)]
    for number, (head, kind, body) in enumerate(rules):
        lines.append(
            f"[r{number}] {head}(X) {kind} {', '.join(f'{a}(X)' for a in ['top', *body])}."
        )
    for fact in random.sample("abc", random.randint(0, 2)):
        rules.append((fact, ":-", []))
        lines.append(f"{fact}(x).")
    text, expected = "\n".join(lines), defeasible_conclusions(rules, priorities)
    is_consistent = not any(opposite(literal) in expected for literal in expected)
    wanted = [{f"{literal}(x)" for literal in ("top", *expected)}] * is_consistent
    semantics = random.choice(["stratified", "stable", "well-founded"])
    assert [plain(model.true) for model in models(text, semantics)] == wanted, text


@settings(max_examples=4)
@given(seeds)
def test_answer_sets_are_those_of_clingo(seed):
    check_answer_sets(seed)


@settings(max_examples=12)
@given(seeds)
def test_the_well_founded_model_is_the_alternating_fixpoint(seed):
    check_alternating_fixpoint(seed)


@settings(max_examples=12)
@given(seeds)
def test_defeasible_rules_follow_the_proof_conditions(seed):
    check_defeasible_logic(seed)
