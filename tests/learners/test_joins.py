"""The learners' join against brute force."""

import math
import random
from itertools import product

import numpy as np
import pytest

from hornbeam.learners import joins
from hornbeam.learners.index import Predicate, Relation
from hornbeam.learners.joins import Bindings, BodyAtom, Different, EqualsConstant, Joiner, Same
from hornbeam.model.terms import IRI

SIZE = 4
PREDICATES = [Predicate(IRI(f"urn:p{n}"), arity, False) for n, arity in enumerate([1, 2, 2, 3])]


class RandomFacts(Joiner):
    def __init__(self, chance):
        self.facts = {}
        for predicate in PREDICATES:
            density = chance.choice([0, 0.3, 0.6, 0.6, 1])
            rows = product(range(SIZE), repeat=predicate.arity)
            self.facts[predicate] = [row for row in rows if chance.random() < density]

    def relation(self, predicate):
        rows = np.array(self.facts[predicate], int).reshape(-1, predicate.arity)
        return Relation(predicate, rows, SIZE)

    def is_true(self, goal, values):
        row = tuple(values[variable] for variable in goal.variables)
        if isinstance(goal, BodyAtom):
            return row in self.facts[goal.predicate]
        if isinstance(goal, EqualsConstant):
            return row == (goal.value,)
        return (row[0] == row[1]) == isinstance(goal, Same)


def random_body(chance):
    goals = [
        BodyAtom(tuple(chance.choices(range(3), k=predicate.arity)), predicate)
        for predicate in chance.choices(PREDICATES, k=chance.randint(1, 3))
    ]
    bound = sorted({0, *(variable for goal in goals for variable in goal.variables)})
    extras = [
        Same((chance.choice(bound), 3)),
        EqualsConstant((chance.randrange(4),), chance.randrange(SIZE)),
        Different((chance.choice(bound), chance.choice(bound))),
    ]
    goals += chance.sample(extras, chance.randint(0, 3))
    chance.shuffle(goals)
    return goals


@pytest.mark.parametrize("rows_at_once", [3, 1_000])
def test_answers_are_those_of_trying_every_assignment(rows_at_once, monkeypatch):
    monkeypatch.setattr(joins, "_ROWS_AT_ONCE", rows_at_once)
    chance, answered = random.Random(1), 0
    for _ in range(300):
        facts, goals = RandomFacts(chance), random_body(chance)
        used = sorted({variable for goal in goals for variable in goal.variables})
        wanted = chance.sample(used, chance.randint(0, len(used)))
        expected = {
            (values[0], *(values[variable] for variable in wanted))
            for values in product(range(SIZE), repeat=4)
            if all(facts.is_true(goal, values) for goal in goals)
        }
        table = facts.solve(goals, Bindings.of(np.arange(SIZE)[:, None]), wanted, math.inf)
        rows = np.column_stack([table.origins, table.rows(wanted)]).tolist()
        assert sorted(map(tuple, rows)) == sorted(expected), goals
        answered += bool(expected)
    assert answered > 100


def test_a_join_past_its_limit_is_refused():
    facts, link = RandomFacts(random.Random(0)), PREDICATES[1]
    facts.facts[link] = list(product(range(SIZE), repeat=2))
    path = [BodyAtom((0, 1), link), BodyAtom((1, 2), link)]
    assert len(facts.solve(path, Bindings.unit(), [0, 2], 64)) == 16
    with pytest.raises(joins.TooManyMatches):
        facts.solve(path, Bindings.unit(), [0, 2], 63)
