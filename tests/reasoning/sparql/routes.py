"""Asks one question by each of the ways in which it can be answered."""

from collections import Counter

from hornbeam import KnowledgeBase, Text
from hornbeam.reasoning.sparql.evaluation import QueryEvaluator
from hornbeam.reasoning.sparql.solutions.workspace import FEW_SOLUTIONS

# How many solutions each route leaves to Python. The last changes over in the middle of a query.
ROUTES = {"python": FEW_SOLUTIONS, "sql": 0, "both": 2}
PREFIXES = """
@prefix : <http://example.org/> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""


def load(trig, rules=None, **options):
    sources = [Text(PREFIXES + trig, "data.trig")]
    sources += [Text(rules, "test.rules")] if rules else []
    return KnowledgeBase.load(*sources, **options)


def ask(knowledge_base, query, route, **options):
    knowledge_base.query("ASK {}")
    repository = knowledge_base._repository
    evaluator = QueryEvaluator(repository.assertions, ROUTES[route])
    repository._derived.caches[QueryEvaluator] = evaluator
    return knowledge_base.query(query, **{"timeout": 600, **options})


def lines(result):
    """The rows as the table shows them, with one space between cells."""
    return [" ".join(line.split()) for line in result.serialize("table").splitlines()[2:-1]]


def answers(knowledge_base, query, **options):
    """The rows, which must be the same on every route."""
    first, *others = (lines(ask(knowledge_base, query, route, **options)) for route in ROUTES)
    assert [Counter(other) for other in others] == [Counter(first)] * len(others)
    return first
