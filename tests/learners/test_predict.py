import json
import math
import pickle
import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hornbeam import InputError, KnowledgeBase, Text
from hornbeam.learners.prediction.features import StepRules
from hornbeam.learners.prediction.links import LinkGraph, Queries
from hornbeam.learners.prediction.regression import Sample, fit_logistic, fit_softmax
from tests.support import local, run

PREFIXES = """@prefix : <http://example.org/> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
"""
RULES = [
    (("p", "X", "Y"), [("q", "X", "Y")]),
    (("p", "X", "Y"), [("q", "X", "Z"), ("r", "Y", "Z")]),
    (("p", "X", "i1"), [("r", "X", "Z")]),
    (("p", "i2", "Y"), [("q", "Y", "i3")]),
    (("q", "X", "Y"), [("p", "X", "Y"), ("r", "Y", "X")]),
    (("q", "X", "Y"), [("r", "X", "Z"), ("r", "Z", "W"), ("p", "W", "Y")]),
]


def turtle(facts, more=""):
    return PREFIXES + more + "".join(f":{s} :{p} :{o} .\n" for p, s, o in facts)


def source(facts, more=""):
    return Text(turtle(facts, more), "a.ttl")


def random_facts(seed, size=9, count=50):
    chance, names = random.Random(seed), [f"i{n}" for n in range(size)]
    return sorted({(chance.choice("pqr"), *chance.choices(names, k=2)) for _ in range(count)})


def as_text(rules):
    def atom(parts):
        return "{}({}, {})".format(*parts)

    return " ".join(f"{atom(head)} :- {', '.join(map(atom, body))}." for head, body in rules)


def conclusions(head, body, facts):
    bindings = [{}]
    for name, *terms in body:
        bindings = [
            new
            for old in bindings
            for p, *values in facts
            for new in [dict(old)]
            if p == name
            and all(
                (new.setdefault(t, v) if t[0] in "XYZW?" else t) == v
                for t, v in zip(terms, values, strict=True)
            )
        ]
    return {tuple(each.get(term, term) for term in head) for each in bindings}


def brute_force_scores(facts):
    weights = {}
    for head, body in RULES:
        concluded = conclusions(head, body, facts)
        weight = max(1e-6, len(concluded & set(facts)) / (len(concluded) + 5))
        for fact in concluded - set(facts):
            if fact[1] != fact[2] or any(p == fact[0] and s == o for p, s, o in facts):
                weights.setdefault(fact, []).append(weight)
    return {
        fact: (-math.expm1(sum(math.log1p(-(c**4)) for c in own))) ** 0.25
        for fact, own in weights.items()
    }


def short(atom):
    return tuple(each if each[0] == "?" else local(each) for each in atom)


def brute_force_ranks(held_out, true, scores_for):
    everyone = {each for fact in true for each in fact[1:]}
    for fact in held_out:
        for place in (1, 2):
            scores = scores_for(fact, 3 - place)
            rivals = {(*fact[:place], each, *fact[place + 1 :]) for each in everyone} - set(true)
            own, others = scores.get(fact, -1), [scores.get(each, -1) for each in rivals]
            yield 1 + sum(each > own for each in others) + others.count(own) / 2


@settings(max_examples=4, derandomize=True, deadline=None)
@given(st.integers(0, 10**6))
def test_given_rules_and_their_ranks_agree_with_brute_force(seed):
    true = [*random_facts(seed), ("p", "i0", "new"), ("s", "i0", "i1")]
    held_out, known = [*true[:-2:6], *true[-2:]], true[1:-2:6]
    facts = [each for each in true if each not in held_out + known]
    knowledge_base, wanted = KnowledgeBase.load(source(facts)), brute_force_scores(facts)
    found = knowledge_base.predict(as_text(RULES), limit=1000)
    assert {short(each.fact): each.score for each in found} == pytest.approx(wanted, abs=1e-8)
    assert [each.score for each in found] == sorted((each.score for each in found), reverse=True)
    for each in found:
        rule = short(each.rule.head), [*map(short, each.rule.body)]
        assert short(each.fact) in conclusions(*rule, facts)
    narrowed = knowledge_base.predict(as_text(RULES), object=":i1", limit=3)
    assert [*map(str, narrowed)] == [str(f) for f in found if short(f.fact)[2] == "i1"][:3]

    rounded = {fact: round(score, 9) for fact, score in wanted.items()}
    ranks = np.array([*brute_force_ranks(held_out, true, lambda *_: rounded)])
    scores = knowledge_base.predict_held_out(source(held_out), as_text(RULES), known=source(known))
    assert (scores.facts, scores.mrr) == (len(held_out), pytest.approx((1 / ranks).mean()))
    assert scores.hits == pytest.approx({k: (ranks <= k).mean() for k in (1, 3, 10)})


@pytest.mark.slow
def test_held_out_ranks_are_those_that_predict_lists():
    true = random_facts(1, size=14, count=90)
    held_out = true[::20]
    knowledge_base = KnowledgeBase.load(source(sorted(set(true) - set(held_out))))

    def listed(fact, place):
        asked = {("subject", "object")[place - 1]: f":{fact[place]}"}
        return {short(e.fact): e.score for e in knowledge_base.predict(predicates=fact[0], **asked)}

    ranks = np.array([*brute_force_ranks(held_out, true, listed)])
    assert knowledge_base.predict_held_out(source(held_out)).mrr == pytest.approx(
        np.mean(1 / ranks)
    )


def company(people=60):
    """People work at the base of their team, and speak the language of that site."""
    facts = [("base", f"t{n}", f"s{n % 4}") for n in range(12)]
    for n in range(people):
        facts += [("team", f"e{n}", f"t{n % 12}"), ("site", f"e{n}", f"s{n % 4}")]
        facts.append(("speaks", f"e{n}", "de" if n % 4 else "fr"))
    return facts


def test_learned_rules_find_what_is_missing_in_any_order():
    missing = [("site", "e7", "s3"), ("speaks", "e8", "fr")]
    facts = [each for each in company() if each not in missing]
    found = KnowledgeBase.load(source(facts)).predict(limit=5)
    assert sorted(short(each.fact) for each in found[:2]) == missing
    assert found[1].score > 0.5 > 0.1 > found[2].score
    for each in found[:2]:
        for rule in each.rules:
            assert short(each.fact) in conclusions(short(rule.head), map(short, rule.body), facts)
    texts = {str(rule): rule for each in found for rule in each.rules}
    path = texts[":site(?a, ?b) :- :team(?a, ?c), :base(?c, ?b)."]
    assert (path.support, path.body_size, path.pca_body_size) == (59, 60, 59)
    constant = texts[":speaks(?a, :fr) :- :site(?a, :s0)."]
    assert (constant.support, constant.body_size, constant.pca_body_size) == (14, 15, 14)
    assert KnowledgeBase.load(source(facts[::-1])).predict(limit=5).to_json() == found.to_json()
    assert pickle.loads(pickle.dumps(found)).to_json() == found.to_json()
    assert "Predictions: 5 facts" in repr(found)
    assert list(found.to_pandas()["score"]) == [each.score for each in found]


def test_a_path_of_five_steps_is_found():
    facts = [(f"p{k}", f"n{n}_{k}", f"n{n}_{k + 1}") for n in range(12) for k in range(5)]
    facts += [("far", f"n{n}_0", f"n{n}_5") for n in range(1, 12)]
    best = KnowledgeBase.load(source(facts)).predict(predicates=":far")[0]
    assert str(best) == ":far(:n0_0, :n0_5)" and len(best.rule.body) == 5


def test_without_a_rule_the_commonest_answer_comes_first():
    knowledge_base = KnowledgeBase.load(source(company(), ':new rdfs:label "New" .'))
    found = knowledge_base.predict(subject=":new", predicates=":speaks")
    assert [*map(str, found)] == [":speaks(:new, :de)", ":speaks(:new, :fr)"]
    assert (found[0].rule.body, found[0].rule.support) == ([], 45)


@pytest.mark.slow
def test_an_inverse_does_not_give_away_the_facts_to_learn_from():
    facts = [each for each in company() if each != ("site", "e7", "s3")]
    knowledge_base = KnowledgeBase.load(source(facts, ":hosts owl:inverseOf :site ."))
    best = knowledge_base.predict(predicates=":site")[0]
    assert str(best) == ":site(:e7, :s3)" and best.score > 0.5


@pytest.mark.slow
def test_classes_and_values_are_predicted_too():
    lines = [f":e{n} a :Person ; :grade {n % 4} ." for n in range(1, 60)]
    lines += [f":t{n} a :Team ." for n in range(12)]
    found = KnowledgeBase.load(source(company(), "\n".join(lines))).predict(subject=":e0")
    assert sorted(map(str, found[:2])) == [":Person(:e0)", ":grade(:e0, 0)"]


def test_a_hidden_answer_has_the_features_that_it_would_have_if_it_were_missing():
    chance = np.random.default_rng(0)
    relations = [np.unique(chance.integers(12, size=(40, 2)), axis=0) for _ in range(2)]
    relations = [rows[rows[:, 0] != rows[:, 1]] for rows in relations]
    whole, paths = LinkGraph(12, relations, []), [(2,), (0, 1, 0), (2, 0), (0, 3)]
    queries = Queries.held_out(whole.steps[0], 100, chance)
    for evidence in StepRules(whole, 0, paths, queries).training_evidence():
        is_hidden = (relations[0] == [evidence.source, *evidence.hidden]).all(axis=1)
        less = LinkGraph(12, [relations[0][~is_hidden], relations[1]], [])
        rules = StepRules(less, 0, paths, Queries.held_out(less.steps[0], 100, chance))
        (missing,) = rules.evidence(np.array([evidence.source]))

        def fired(graph, evidence, answer=evidence.hidden[0]):
            found = {("path", n) for n in evidence.paths.rules[evidence.paths.answers == answer]}
            for kind, own in enumerate((evidence.source_rules, evidence.answer_rules)):
                kept = (own.answers == answer) & (own.confidences > 0)
                names = (
                    graph.condition_steps[own.rules[kept]],
                    graph.condition_values[own.rules[kept]],
                )
                found |= {
                    (kind, *e) for e in zip(*names, own.confidences[kept].round(6), strict=True)
                }
            return found

        assert fired(whole, evidence) == fired(less, missing)


def test_the_regressions_recover_the_weights_that_made_the_data():
    chance, weights = np.random.default_rng(0), np.array([1.5, -0.7])
    features, ones = chance.normal(size=(2, 20_000)), np.ones(20_000)
    noisy = (weights @ features + chance.gumbel(size=20_000)).reshape(-1, 5)
    chosen = (noisy == noisy.max(axis=1, keepdims=True)).ravel()
    found = fit_softmax(Sample(features, ones, chosen), np.full(4_000, 5), np.zeros(2), 1.0)
    assert found == pytest.approx(weights, abs=0.1)
    chosen = weights @ features + chance.logistic(size=20_000) > 0
    found = fit_logistic(Sample(features, ones, chosen), np.zeros(2), 1.0)
    assert found == pytest.approx(weights, abs=0.1)


@pytest.mark.parametrize("rules", [None, "lang(X, fr) :- from(X, town)."])
@pytest.mark.parametrize(
    "axioms",
    [
        ":lang a owl:FunctionalProperty . :fr owl:differentFrom :de .",
        ":lang rdfs:domain :Adult . :Adult owl:disjointWith :Baby . :p7 a :Baby . :p8 a :Baby .",
    ],
)
def test_contradicted_facts_make_room_for_others(rules, axioms):
    facts = [("from", f"p{n}", "town") for n in range(10)] + [
        ("lang", f"p{n}", "fr") for n in range(7)
    ]
    facts += [("lang", f"p{n}", "de") for n in (7, 8) if "Functional" in axioms]
    knowledge_base = KnowledgeBase.load(source(facts, axioms))
    assert [*map(str, knowledge_base.predict(rules, object=":fr", limit=1))] == [":lang(:p9, :fr)"]
    found = knowledge_base.predict(rules, object=":fr")
    assert not {":lang(:p7, :fr)", ":lang(:p8, :fr)"} & {*map(str, found)}
    assert "contradicting the ontology: 2, such as :lang(:p7, :fr)" in str(found.notices[-1])
    scores = knowledge_base.predict_held_out(source([("lang", "p9", "fr")]), rules)
    assert scores.mrr == 1


def test_held_out_facts_that_cannot_be_ranked_are_named():
    knowledge_base = KnowledgeBase.load(source(company(12)))
    with pytest.raises(InputError, match="entail them all"):
        knowledge_base.predict_held_out(source(company(3)))
    held_out = source([("site", "e0", "s0"), ("site", "new", "s0")], ":e0 a :Person .")
    scores = knowledge_base.predict_held_out(held_out)
    assert [str(each).split(" as ")[-1] for each in scores.notices] == [
        "not binary: 1",
        "entailed already: 1",
        "held-out facts with a term that the sources lack: 1",
    ]
    assert "over 1 fact" in repr(scores) and list(scores.to_pandas()["facts"]) == [1, 1]
    with pytest.raises(InputError, match="table or as JSON"):
        scores.serialize(format="turtle")
    assert not knowledge_base.predict_held_out(held_out, timeout=0).complete


@pytest.mark.parametrize("text", ["", ":a a :C .", ":a :p :a .", ":a :p :b .", ':a :p "b", 1 .'])
def test_tiny_graphs_give_no_error(text):
    found = KnowledgeBase.load(source([], text)).predict()
    assert found.complete and all(0 <= each.score < 0.5 for each in found)


@pytest.mark.slow
def test_the_command_measures_a_held_out_file(write):
    facts = company()
    training, held_out = (
        write("a.ttl", turtle(facts[:-1])),
        write("b.ttl", turtle(facts[-1:])),
    )
    done = run("predict", training, "--held-out", held_out, "--format", "json")
    assert json.loads(done.stdout)["mrr"] == 1
    assert "needs --held-out" in run("predict", training, "--known", held_out, status=2).stderr
