import contextlib
import tomllib
from pathlib import Path

import pytest

from hornbeam import InputError, LimitError, Text
from tests.reasoning.datalog import generators as g

CASES = tomllib.loads(Path(__file__).with_name("cases.toml").read_text())


def check(case, engine):
    knowledge_base = g.load(
        case.get("rules", ""), case.get("turtle", ""), engine=engine, profile="rl"
    )
    if "refused" in case:
        with pytest.raises(InputError) as raised:
            knowledge_base.materialize()
        assert [words for words in case["refused"] if words not in str(raised.value)] == []
    elif "clash" in case:
        result = knowledge_base.check()
        assert result.verdict == "inconsistent"
        assert [words for words in case["clash"] if words not in str(result)] == [], str(result)
    else:
        facts = g.facts_of(knowledge_base)
        assert set(case["holds"]) <= facts
        assert not facts.intersection(case.get("fails", ()))


@pytest.mark.parametrize("engine", ["duckdb", "clingo"])
@pytest.mark.parametrize("name", CASES)
def test_case(name, engine):
    check(CASES[name], engine)


@pytest.mark.parametrize(
    "name", ["rules-and-ontology-feed-each-other", "range-of-a-datatype", "disjoint-classes"]
)
def test_case_on_owlrl(name):
    check(CASES[name], "owlrl")


@pytest.mark.parametrize("engine", ["duckdb", "clingo"])
def test_an_endless_rule_is_stopped_and_named(engine):
    knowledge_base = g.load("nat(z). nat(s(X)) :- nat(X).", engine=engine)
    with pytest.raises(LimitError, match=r"program.rules:6:9: .*nested.*:nat\(:s\(X\)\)"):
        knowledge_base.materialize()


def test_a_time_limit_ends_a_huge_join_and_leaves_the_rest_usable():
    facts = "".join(f"d(n{i}). " for i in range(2000))
    knowledge_base = g.load(facts)
    with pytest.raises(LimitError, match="time limit"):
        knowledge_base.query("?- d(A), d(B), d(C), d(D), A != B, C != D.", timeout=0.5)
    assert knowledge_base.query("?- d(n7).")


@pytest.mark.parametrize("seconds", [0, 0.002, 0.01, 0.03])
def test_a_time_limit_at_any_moment_leaves_the_knowledge_base_whole(seconds):
    knowledge_base = g.load("t(a, b, c). p(X) :- t(X, _, _), not q(X).", ":p rdfs:subClassOf :r .")
    with contextlib.suppress(LimitError):
        knowledge_base.materialize(timeout=seconds)
    with contextlib.suppress(LimitError):
        knowledge_base.add(Text("t(a, a, a).", "more.rules"), timeout=seconds)
    assert "r(a)" in g.facts_of(knowledge_base)
