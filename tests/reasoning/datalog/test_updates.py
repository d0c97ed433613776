"""A closure that is kept up to date equals one that is computed again."""

import pytest
import rdflib

from hornbeam import InputError, KnowledgeBase, Text
from hornbeam.reasoning.snapshots import open_snapshot, save_snapshot
from hornbeam.reasoning.store import tables
from tests.reasoning.datalog import generators as g


@pytest.fixture(autouse=True, scope="module")
def copy_tables_soon():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tables, "SCANS_BEFORE_INDEX", 3)
        patch.setattr(tables, "LEAST_ROWS_INDEXED", 0)
        yield


def terms(triples):
    return list(rdflib.Graph().parse(data=g.PREFIXES + g.turtle_of(triples), format="turtle"))


def outcome(knowledge_base):
    try:
        facts = g.facts_of(knowledge_base)
    except InputError as error:
        return error.code
    # Blank nodes are labelled after their document.
    return facts and {fact for fact in facts if "_" not in fact}


def check_against_recomputation(random, rules, axioms):
    def random_triple():
        if random.random() < 0.1:
            first, second = random.sample(g.INDIVIDUALS, 2)
            return f":{first}", "owl:sameAs", f":{second}"
        return g.random_triple(random)

    triples = {random_triple() for _ in range(8)}
    knowledge_base = g.load(rules, axioms + g.turtle_of(sorted(triples)), profile="rl")
    outcome(knowledge_base)
    for _ in range(3):
        deleted = random.sample(sorted(triples), min(len(triples), random.randint(0, 2)))
        inserted = [random_triple() for _ in range(random.randint(0, 2))]
        triples = triples.difference(deleted).union(inserted)
        knowledge_base.update(insert=terms(inserted), delete=terms(deleted))
        fresh = g.load(rules, axioms + g.turtle_of(sorted(triples)), profile="rl")
        assert outcome(knowledge_base) == outcome(fresh), (
            rules,
            axioms,
            triples,
            deleted,
            inserted,
        )


def random_axioms(random, count):
    axioms = (g.random_axiom(random) for _ in range(count))
    return "\n".join(axiom for axiom in axioms if "sameAs" not in axiom)


@g.randomly(everyday=2, slow=15)
def test_updates_under_an_ontology(random):
    check_against_recomputation(random, "", random_axioms(random, 5))


@g.randomly(everyday=3, slow=20)
def test_updates_under_negation_and_aggregates(random):
    rules = [g.random_rule(random) for _ in range(4)]
    numbers = [fact for fact in g.random_facts(random, 3) if fact[0] in "nt"]
    program = g.program_text(random, rules, numbers)
    check_against_recomputation(random, program, random_axioms(random, random.randint(0, 2)))


RULES = """
lonely(X) :- Person(X), not knows(X, _).
friends(X, N) :- Person(X), N = #count{ Y : knows(X, Y) }.
"""
DATA = """:mother a owl:FunctionalProperty . :knows rdfs:domain :Person .
:ann :knows :bo, :cy . :di a :Person ; :mother :bo ."""


@pytest.mark.parametrize(
    ("inserted", "deleted", "gained", "lost"),
    [
        ([(":di", ":knows", ":bo")], [], "friends(di,1)", "lonely(di)"),
        ([], [(":ann", ":knows", ":bo")], "friends(ann,1)", "friends(ann,2)"),
        ([(":di", ":mother", ":cy")], [], "friends(ann,1)", "friends(ann,2)"),
    ],
)
def test_a_small_change_is_followed_in_place_and_can_be_undone(inserted, deleted, gained, lost):
    knowledge_base = g.load(RULES, DATA, profile="rl")
    before, stored = g.facts_of(knowledge_base), g.closure_of(knowledge_base).facts
    knowledge_base.update(insert=terms(inserted), delete=terms(deleted))
    assert gained in g.facts_of(knowledge_base)
    assert lost not in g.facts_of(knowledge_base)
    knowledge_base.update(insert=terms(deleted), delete=terms(inserted))
    assert g.facts_of(knowledge_base) == before
    assert g.closure_of(knowledge_base).facts is stored


def test_added_sources_bring_facts_axioms_and_rules():
    knowledge_base = g.load(RULES, DATA)
    for name, text, fact in [
        ("more.rules", "knows(di, ann). t(a, b, c).", "friends(di,1)"),
        ("more.ttl", g.PREFIXES + ":Person rdfs:subClassOf :Agent .", "Agent(ann)"),
        ("view.rules", "first(X) :- t(X, _, _).", "first(a)"),
    ]:
        assert fact not in g.facts_of(knowledge_base)
        knowledge_base.add(Text(text, name))
        assert fact in g.facts_of(knowledge_base)


def test_a_bad_source_or_triple_changes_nothing():
    knowledge_base = g.load(RULES, DATA)
    before = g.facts_of(knowledge_base)
    with pytest.raises(InputError):
        knowledge_base.add(Text("Person(eve).", "good.rules"), Text("Person(", "bad.rules"))
    with pytest.raises(InputError, match="not an absolute IRI"):
        bad = (rdflib.URIRef("a b"),) * 3
        knowledge_base.update(insert=[bad], delete=terms([(":ann", ":knows", ":bo")]))
    assert g.facts_of(knowledge_base) == before


def test_a_snapshot_opens_without_reasoning_and_can_be_updated(tmp_path, monkeypatch):
    knowledge_base = g.load(RULES, DATA)
    before = g.facts_of(knowledge_base)
    save_snapshot(knowledge_base._repository, tmp_path / "cache")
    monkeypatch.setattr("hornbeam.reasoning.datalog.engines.planner.run", None)
    opened = KnowledgeBase(open_snapshot(tmp_path / "cache"))
    assert g.facts_of(opened) == before
    opened.update(insert=terms([(":di", ":knows", ":eve")]))
    assert "friends(di,1)" in g.facts_of(opened)


def test_a_damaged_or_missing_snapshot_is_passed_over(tmp_path):
    save_snapshot(g.load(RULES, DATA)._repository, tmp_path / "cache")
    content = (tmp_path / "cache").read_bytes()
    (tmp_path / "cache").write_bytes(content[: len(content) // 2])
    assert open_snapshot(tmp_path / "cache") is None
    assert open_snapshot(tmp_path / "absent") is None
