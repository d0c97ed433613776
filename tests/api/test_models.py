"""`models` and `compare`, from Python and from the command line."""

import json

import pytest

from hornbeam import InputError, KnowledgeBase, Text
from tests.support import run

E = "http://e/"
CHOICES = "item(a). item(b). in(X) :- item(X), not -in(X). -in(X) :- item(X), not in(X)."


def load(rules, **options):
    return KnowledgeBase.load(Text(f"@prefix : <{E}> . {rules}", "case.rules"), **options)


def test_the_limit_is_kept_and_told():
    knowledge_base = load(CHOICES, semantics="stable")
    some, every = knowledge_base.models(limit=3), knowledge_base.models(limit=4)
    assert (len(some), some.more, some.complete) == (3, True, False)
    assert (len(every), every.more, every.complete) == (4, False, True)
    assert len({model.true for model in knowledge_base.models(limit=0)}) == 4
    with pytest.raises(InputError, match="0 for all"):
        knowledge_base.models(limit=-1)


def test_models_that_agree_on_what_is_shown_count_once():
    knowledge_base = load(f"{CHOICES} any :- in(X).", semantics="stable")
    assert sorted(model.true for model in knowledge_base.models(show=["any"])) == [(), (":any",)]
    (only,) = misspelt = knowledge_base.models(show=["ani"])
    assert only.true == ()
    assert [notice.message for notice in misspelt.notices] == ["no model listed has a fact of :ani"]


def test_the_default_semantics_has_one_model_with_all_names():
    result = load('a = b. p(a, "x", 1). q(X) :- p(X, _, _).').models()
    (model,) = result.to_json()["models"]
    assert [atom for atom in model["true"] if atom[0] == f"{E}q"] == [
        [f"{E}q", f"{E}a"],
        [f"{E}q", f"{E}b"],
    ]
    assert ':p(:b, "x", 1)' in result[0].true


@pytest.mark.slow
def test_the_command_tells_true_from_undefined(write):
    rules = write("case.rules", f"@prefix : <{E}> . {CHOICES} in(a).")
    done = run("models", rules, "--semantics", "well-founded", "--show", "in", "--format", "json")
    assert json.loads(done.stdout)["models"] == [
        {"true": [[f"{E}in", f"{E}a"]], "undefined": [[f"-{E}in", f"{E}b"], [f"{E}in", f"{E}b"]]}
    ]


@pytest.mark.slow
def test_the_command_fails_without_a_model(write):
    done = run("models", write("odd.rules", "p :- not p."), "--semantics", "stable", status=1)
    assert "odd.rules:1:1" in done.stderr


def test_compare_shows_verdicts_and_refusals():
    knowledge_base = load(f"{CHOICES} in(a). seen(X) :- in(X). seen(X) :- -in(X).")
    result = knowledge_base.compare("?- seen(X).")
    assert result.answers[":b",] == {"stable": "yes", "well-founded": "undefined", "dl+log": "yes"}
    assert set(result.failures) == {"stratified", "first-order"}
    assert knowledge_base.compare("?- in(b).").answers[()]["stable"] == "possible"
    assert result.to_json()["answers"][0]["row"] == [":a"]


def test_compare_raises_for_a_bad_query():
    with pytest.raises(InputError, match="query:1"):
        load("p(a).").compare("?- p(X")
