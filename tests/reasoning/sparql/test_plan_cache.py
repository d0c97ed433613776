"""A plan that is filled in with other constants must be the one that parsing gives."""

import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hornbeam import InputError
from hornbeam.interchange.sparql.parser import parse_query
from hornbeam.model.errors import HornbeamError
from hornbeam.reasoning.sparql.dataset import Dataset
from hornbeam.reasoning.sparql.plan import QueryPlan
from hornbeam.reasoning.sparql.plan_cache import cached_plan
from tests.reasoning.sparql.routes import lines, load

PREFIXES = {"": "urn:x:", "rdfs": "http://www.w3.org/2000/01/rdf-schema#"}
NAMES = [":a", ":b", "<urn:x:a>", "<urn:\\u00e9>", "<near>", "rdfs:domain", "no:a"]
NAMES += ["<urn:hornbeam:vocabulary#inferred>"]
VALUES = [*NAMES[:3], '"a"', "'b\\n'", '""', '"é#<urn:c>"', '"\\q"', "1", "02", "-3", "1.5", "1e0"]
SHAPES = [
    "SELECT * { NAME NAME ?o . ?o a NAME ; :p VALUE }",
    "SELECT * { ?s :p/NAME+ VALUE OPTIONAL { ?s :q VALUE FILTER(?s != VALUE) } } # it's <a>",
    "SELECT (?n VALUE AS ?m) { ?s :p ?n } ORDER BY (VALUE) LIMIT VALUE",
    "SELECT * { VALUES ?s { VALUE NAME } GRAPH NAME { ?s :p VALUE@en, VALUE^^NAME } }",
    "BASE NAME PREFIX : NAME ASK FROM NAME { :a <b> VALUE }",
    "CONSTRUCT { NAME :p VALUE } { NAME :p ?o FILTER NAME(?o) }",
    "DESCRIBE NAME NAME",
    "SELECT (GROUP_CONCAT(?o ; SEPARATOR = VALUE) AS ?all) { ?s :p <<( NAME :q VALUE )>> }",
]


def planner():
    """A function of its own, so that nothing is cached for it yet."""

    def plan(text):
        plan.calls += 1
        query = parse_query(text, "query", PREFIXES)
        return QueryPlan(query, Dataset.of(query.default_graphs, query.named_graphs), 5)

    plan.calls = 0
    return plan


def outcome(make, *arguments):
    try:
        plan = make(*arguments)
    except HornbeamError as error:
        return str(error)
    query = plan.query
    parts = query.form, query.select, query.template, query.described, query.base, query.prefixes
    # Where two constants are the same, a prepared plan repeats a pattern.
    sets = {name: set(getattr(plan, name)) for name in ("touches", "predicates", "names")}
    sets |= {name: set(getattr(plan, name).atoms) for name in ("demand", "general_demand")}
    analysis = vars(plan) | sets
    return parts, dict(query.places), {**analysis, "query": None}


@settings(max_examples=120, derandomize=True, deadline=None)
@given(st.sampled_from(SHAPES), st.randoms())
def test_a_cached_plan_is_the_parsed_one(shape, random):
    words = re.split(r"\b(NAME|VALUE)\b", shape)
    slots = [at for at, word in enumerate(words) if word in ("NAME", "VALUE")]
    text = [{"NAME": ":a", "VALUE": random.choice(['"a"', "1"])}.get(word, word) for word in words]
    plan, varying = planner(), random.sample(slots, random.randint(1, 2))
    for _ in range(8):
        for at in varying:
            choices = NAMES if words[at] == "NAME" else VALUES
            text[at] = random.choice(choices[:3] if random.random() < 0.3 else choices)
        query = "".join(text)
        assert outcome(cached_plan, query, plan) == outcome(plan, query)


@pytest.mark.parametrize("constant", [":n{}", "<urn:n{}>", '"n{}"@en', "{}", "{}.5"])
@pytest.mark.parametrize("place", ["?s :p {}", "VALUES ?o {{ {} }}", "FILTER(?o > {})"])
def test_later_queries_are_not_parsed(constant, place):
    plan = planner()
    for number in range(20):
        cached_plan(f"ASK {{ ?s :q ?o . {place.format(constant.format(number))} }}", plan)
    assert plan.calls <= 4


def test_notices_and_errors_keep_their_places():
    knowledge_base = load(":a :name 'A' . :bb :name 'B' . :ccc :name 'C' . :dddd :name 'D' .")
    query = "SELECT ?n {{ {} :name ?n OPTIONAL {{ ?s :naem ?n }} }}"
    for subject in (":a", ":bb", ":ccc", ":dddd"):
        result = knowledge_base.query(text := query.format(subject))
        assert lines(result) == [f'"{subject[1].upper()}"']
        assert result.notices[0].position.column == text.index(":naem") + 1
    with pytest.raises(InputError, match="1:13: the prefix no: is not declared"):
        knowledge_base.query(query.format("no:a"))


@pytest.mark.parametrize(
    "axioms",
    [
        ":A rdfs:subClassOf :C . :B rdfs:subClassOf :C .",
        ":A rdfs:subClassOf :R . :B rdfs:subClassOf :R . :R owl:equivalentClass"
        " [ owl:onProperty :r ; owl:someValuesFrom :D ] . :r rdfs:domain :C .",
        ":A rdfs:subClassOf [ owl:unionOf (:B :C) ] . :B rdfs:subClassOf :C .",
    ],
)
def test_queries_that_differ_in_their_individuals_have_their_own_answers(axioms):
    with load(f"{axioms} :a a :A ; :p :x . :b a :B ; :p :y . :c a :D ; :p :z .") as knowledge_base:
        for _ in range(2):
            for value, count in [(":x", 1), (":z", 0), (":y", 1), (":none", 0)]:
                result = knowledge_base.query(f"SELECT ?s {{ ?s a :C ; :p {value} }}")
                assert (len(result), list(result.notices)) == (count, [])
            asked = [bool(knowledge_base.query(f"ASK {{ :{name} a :C }}")) for name in "acb"]
            assert asked == [True, False, True]
