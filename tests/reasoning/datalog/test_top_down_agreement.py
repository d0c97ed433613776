"""Goal-first answers against clingo and brute force, on random programs in random order."""

import itertools
import random

import clingo
import pytest

from hornbeam import KnowledgeBase, Text
from hornbeam.interchange.rules import read_query
from hornbeam.model.budget import Budget
from hornbeam.model.display import Display
from hornbeam.reasoning.datalog.horn.answering import query_clauses
from hornbeam.reasoning.datalog.top_down.tabling import solver
from hornbeam.reasoning.datalog.top_down.tabling.selection import Strategy

TURNS = solver._TURNS
ARITIES = {"e": 2, "n": 1, "p": 2, "q": 1, "r": 2, "s": 3, "t": 1}
STRATA = {"e": 0, "n": 0, "p": 1, "q": 1, "r": 2, "s": 2, "t": 3}


def random_rule(generator):
    """A safe, stratified rule that reads the same in the Datalog notation and in ASP."""
    choose = generator.choice
    head = choose("pqrst")
    lower = [name for name in STRATA if STRATA[name] < STRATA[head]]
    usable = [name for name in STRATA if STRATA[name] <= STRATA[head]]

    def atom(name, terms):
        return f"{name}({', '.join(choose(terms) for _ in range(ARITIES[name]))})"

    patterns = [*"XXYYZZ", "1", "f(X)"]
    body = [atom(choose(usable), patterns) for _ in range(generator.randint(1, 3))]
    bound = [name for name in "XYZ" if name in "".join(body)] or ["0"]
    results = [*bound, *bound]
    for kind in generator.sample(range(6), generator.randint(0, 2)):
        x = choose(bound)
        if kind == 0:
            body.append(f"not {atom(choose(lower), [*bound, '_'])}")
        elif kind == 1:
            body.append(f"{x} != {choose([*bound, '2'])}")
        elif kind == 2:
            body += [f"n({x})", f"A = {x} {choose('+-*')} {choose('012')}", "A < 6", "A > -3"]
            results += ["A"] * 3
        elif kind == 3:
            function, source = choose(["count", "sum"]), choose("er" if head == "t" else "e")
            body.append(f"C = #{function}{{ V : {source}({x}, V) }}")
            results += ["C"] * 3
        elif kind == 4:
            body.append(f"n({x})")
            results += [f"f({x})"] * 3
    generator.shuffle(body)
    return f"{atom(head, results)} :- {', '.join(body)}."


def random_program(generator):
    lines = [f"n({number})." for number in generator.sample(range(4), 3)]
    lines += [f"e({generator.randrange(4)}, {generator.randrange(4)})." for _ in range(6)]
    lines += [random_rule(generator) for _ in range(generator.randint(6, 12))]
    generator.shuffle(lines)
    return "\n".join(lines)


def clingos_model(program):
    control = clingo.Control(["--warn=none"])
    control.add(program)
    control.ground([("base", [])])
    with control.solve(yield_=True) as handle:
        return [
            (atom.name, *map(str, atom.arguments)) for atom in handle.model().symbols(atoms=True)
        ]


def top_down(program):
    """Answers queries with every clause left to tabling."""
    knowledge_base = KnowledgeBase.load(Text(program, "random.rules"), profile="none")
    theory = knowledge_base._repository.theory(knowledge_base._repository.settings)
    search = solver.TablingSolver(
        theory.clauses, theory.assertions.fact_set(), theory.display, Budget()
    )

    def ask(query):
        (clause,) = query_clauses(read_query(f"?- {query}.", {}))
        rows = search.rows(clause, wants_one=not clause.head[0].arguments)
        return {tuple(Display().term(term).replace(":", "") for term in row) for row in rows}

    return ask


def compare_with_clingo(seed, monkeypatch):
    generator = random.Random(seed)
    monkeypatch.setattr(solver, "_TURNS", [(list(Strategy)[seed % 3], 0.025), *TURNS])
    program = random_program(generator)
    model, ask = clingos_model(program), top_down(program)
    for name in "tsrqp":
        facts = {fact[1:] for fact in model if fact[0] == name}
        others = "ABC"[: ARITIES[name] - 1]
        for first in ("0", "2", "4", "f(1)"):
            wanted = {fact[1:] for fact in facts if fact[0] == first}
            assert ask(f"{name}({', '.join([first, *others])})") == wanted, program
        assert ask(f"{name}({', '.join(['First', *others])})") == facts, program


@pytest.mark.parametrize("seed", range(12))
def test_answers_agree_with_clingo(seed, monkeypatch):
    compare_with_clingo(seed, monkeypatch)


@pytest.mark.slow
def test_answers_agree_with_clingo_on_many_programs(monkeypatch):
    for seed in range(12, 162):
        compare_with_clingo(seed, monkeypatch)


@pytest.mark.parametrize("seed", range(8))
def test_equations_agree_with_naive_congruence_closure(seed):
    generator = random.Random(seed)
    terms = [f"{'f(' * depth}{name}{')' * depth}" for depth in range(4) for name in "abc"]
    equations = [generator.sample(terms, 2) for _ in range(generator.randint(1, 4))]
    known = generator.choice(terms)
    equal = {(term, term) for term in terms} | set(map(tuple, equations))
    for _ in terms:
        equal |= {(y, z) for (x, y), (w, z) in itertools.product(equal, equal) if x == w}
        equal |= {(f"f({x})", f"f({y})") for x, y in equal if {f"f({x})", f"f({y})"} <= {*terms}}
    ask = top_down(f"p({known}). " + " ".join(f"{x} = {y}." for x, y in equations))
    for left, right in itertools.combinations(terms, 2):
        assert bool(ask(f"{left} = {right}")) == ((left, right) in equal)
    assert {term for term in terms if ask(f"p({term})")} == {y for x, y in equal if x == known}
