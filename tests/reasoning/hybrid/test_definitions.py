"""Each semantics agrees with its definition, on random knowledge bases."""

from random import Random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hornbeam.reasoning.hybrid.nonmonotonic import evaluation
from hornbeam.reasoning.hybrid.nonmonotonic.dl_component import DLComponent
from tests.reasoning.hybrid import worlds
from tests.reasoning.hybrid.worlds import World, ask, known


def questions(random):
    """A predicate's facts, and a conjunction with a negation."""
    one, other = random.sample(["A", "B", "C", "p", "q"], 2)
    return [(random.choice(["A", "B", "C", "-A", "p", "q"]), None), (one, other)]


def query_text(wanted, unwanted):
    return f"?- {wanted}(X)." if unwanted is None else f"?- {wanted}(X), not {unwanted}(X)."


def check_stable(seed, is_horn):
    world = World(random := Random(seed), "stable", is_horn)
    models, knowledge_base = worlds.answer_sets(world), world.load()
    if not models:
        assert not knowledge_base.check(), world
        return
    assert len(knowledge_base.models(limit=0)) == len(models), world
    for wanted, unwanted in questions(random):
        for answers, quantifier in (("certain", all), ("possible", any)):
            expected = {
                x
                for x in "ab"
                if quantifier(
                    m((wanted, x)) and not (unwanted and m((unwanted, x))) for m in models
                )
            }
            query = query_text(wanted, unwanted)
            assert ask(knowledge_base, query, answers) == expected, f"{world}\n{query} {answers}"


def check_well_founded(seed, is_horn):
    world = World(random := Random(seed), "well-founded", is_horn)
    knowledge_base, model = world.load(), worlds.well_founded(world)
    if model is None:
        # Whatever is found true or false must still be so in every answer set.
        models = worlds.answer_sets(world)
        for name in "Ap" if models else ():
            certain = ask(knowledge_base, f"?- {name}(X).")
            possible = ask(knowledge_base, f"?- {name}(X).", "possible")
            assert all(certain <= {x for x in "ab" if m((name, x))} <= possible for m in models), (
                world
            )
        return
    true, possible = model
    if any(
        all(known(true, a) for a in rule.positive)
        and not any(known(possible, a) for a in rule.negative)
        for rule in world.ground
        if not rule.head
    ):
        assert not knowledge_base.check(), world
        return
    for wanted, unwanted in questions(random):
        for answers, low, high in (("certain", true, possible), ("possible", possible, true)):
            expected = {
                x
                for x in "ab"
                if known(low, (wanted, x)) and not (unwanted and known(high, (unwanted, x)))
            }
            query = query_text(wanted, unwanted)
            assert ask(knowledge_base, query, answers) == expected, f"{world}\n{query} {answers}"


def check_dl_log(seed, is_horn):
    world = World(random := Random(seed), "dl+log", is_horn)
    models, knowledge_base = worlds.nm_models(world), world.load()
    if not models:
        assert not knowledge_base.check(), world
        return
    assert len(knowledge_base.models(limit=0)) == len(models), world

    def cases(wanted, unwanted, x):
        for model in models:
            holding, whole = model((wanted, x))
            yield holding & ~(model((unwanted, x))[0] if unwanted else 0), whole

    for wanted, unwanted in questions(random):
        query = query_text(wanted, unwanted)
        certain = {x for x in "ab" if all(a == b for a, b in cases(wanted, unwanted, x))}
        assert ask(knowledge_base, query) == certain, f"{world}\n{query}"
        possible = {x for x in "ab" if any(a for a, _ in cases(wanted, unwanted, x))}
        assert ask(knowledge_base, query, "possible") == possible, f"{world}\n{query} possible"


CHECKS = pytest.mark.parametrize("check", [check_stable, check_well_founded, check_dl_log])


@CHECKS
@settings(max_examples=2)
@given(seed=st.integers(0, 10**6))
def test_over_owl_2_rl(check, seed):
    check(seed, is_horn=True)


@pytest.mark.slow
@CHECKS
@settings(max_examples=12)
@given(seed=st.integers(0, 10**6), is_horn=st.sampled_from([False, False, True]))
def test_over_owl_2_dl(check, seed, is_horn):
    check(seed, is_horn)


@pytest.mark.slow
@pytest.mark.parametrize("check", [check_stable, check_well_founded])
@pytest.mark.parametrize("seed", range(100, 104))
def test_with_the_whole_abox(check, seed, monkeypatch):
    monkeypatch.setattr(DLComponent, "may_equate", True)
    monkeypatch.setattr(evaluation, "needs_whole_abox", lambda *_: True)
    check(seed, is_horn=False)
