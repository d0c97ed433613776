"""The learners' results are values, which do not depend on the knowledge base afterwards."""

import copy
import gc
import pickle

import pytest

from hornbeam import KnowledgeBase, Text

TOWN = """
Person(ann). Person(bo). Person(cy). Person(di). Adult(ann). Adult(bo).
owns(ann, van). owns(bo, car). likes(ann, van). likes(bo, car). likes(cy, car).
"""
CALLS = {
    "discover": lambda kb: kb.discover(":Person", min_confidence=0.5),
    "saturate": lambda kb: kb.saturate(":Person", min_support=0.5),
    "learn": lambda kb: kb.learn(":Adult", neg=[":cy", ":di"]),
    "mine": lambda kb: kb.mine(),
    "score": lambda kb: kb.score("owns(X, Y) :- likes(X, Y)."),
    "predict": lambda kb: kb.predict("owns(X, Y) :- likes(X, Y)."),
}


def texts(result):
    return str(result), result.serialize(format="datalog")


@pytest.mark.parametrize("method", CALLS)
def test_a_result_can_be_copied_and_outlives_its_knowledge_base(method):
    expected = texts(CALLS[method](KnowledgeBase.load(Text(TOWN))))
    assert "owns(" in expected[1]
    kb = KnowledgeBase.load(Text(TOWN))
    result = CALLS[method](kb)
    kb.add(Text("owns(cy, car). owns(di, bus)."))
    del kb
    gc.collect()
    for each in (pickle.loads(pickle.dumps(result)), copy.deepcopy(result), result):
        assert texts(each) == expected


def test_exported_names_stay_the_same_between_versions():
    """They are hashes of `repr`, so renaming a class or a field can change them."""
    kb = KnowledgeBase.load(Text(TOWN))
    patterns, rules = CALLS["discover"](kb), CALLS["score"](kb)
    assert patterns.document.prefixes["pattern"] == "urn:hornbeam:patterns:8e2ce4b684#"
    assert rules.document.prefixes["rule"] == "urn:hornbeam:rules:900c4a9d70#"


def test_a_table_shows_labels_in_place_of_opaque_iris():
    facts = "".join(f"wd:Q{n} wdt:P19 wd:Q{n}0 ; :livesIn2 wd:Q{n}0 . " for n in range(1, 5))
    kb = KnowledgeBase.load(Text(f"""
        @prefix wd: <http://www.wikidata.org/entity/> . @prefix : <http://example.org/> .
        @prefix wdt: <http://www.wikidata.org/prop/direct/> .
        @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
        wd:P19 rdfs:label "Geburtsort"@de, "one's\\nbirthplace"@en .
        :livesIn2 rdfs:label "lives in" . {facts}"""))  # fmt: skip
    rules = kb.mine(heads=":livesIn2")
    assert str(rules).endswith(r":livesIn2(?a, ?b) :- 'one\'s birthplace'(?a, ?b).")
    assert str(rules[0]) == ":livesIn2(?a, ?b) :- wdt:P19(?a, ?b)."
    assert list(rules.to_json()["labels"]) == ["http://www.wikidata.org/prop/direct/P19"]
