"""Runs rule files, and compares the triples that they give."""

import rdflib
from rdflib.compare import isomorphic

from hornbeam import KnowledgeBase, Text

NUMBERS = [rdflib.XSD[name] for name in ("integer", "decimal", "double", "float")]
PREFIXES = """PREFIX : <http://e/>
PREFIX rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#>
PREFIX xsd: <http://www.w3.org/2001/XMLSchema#>
"""
PEOPLE = (
    PREFIXES
    + """
:ann a :Person ; :age 41 ; :name "Ann" ; :parent :cy ; :likes :tea, :jam .
:bo a :Person ; :age 9 ; :name "Bo" ; :parent :ann ; :likes "Bo" .
:cy a :Person ; :age 70 ; :name "Cyril"@fr .
:di a :Person ; :age 9 ; :parent :ann, :ed ; :guardian :ann ; :likes :tea .
:ed :age "old" .
"""
)


def turtle(text):
    return rdflib.Graph().parse(data=PREFIXES + text, format="turtle")


def load(text, name, data=PEOPLE, **options):
    sources = [Text(data, "data.ttl"), Text(text, name)]
    return KnowledgeBase.load(*sources, **{"profile": "none", **options})


def inferred(text, name, data=PEOPLE, **options):
    closure = load(text, name, data, **options).materialize().to_graph()
    return closure - turtle(data)


def by_value(graph):
    """The graph with one literal for each number."""

    def canonical(term):
        is_number = isinstance(term, rdflib.Literal) and term.datatype in NUMBERS
        return (
            rdflib.Literal(f"{float(term) + 0:.10g}", datatype="urn:number") if is_number else term
        )

    result = rdflib.Graph()
    for triple in graph:
        result.add(tuple(map(canonical, triple)))
    return result


def assert_same(found, expected):
    found, expected = by_value(found), by_value(expected)
    assert isomorphic(found, expected), (sorted(found - expected), sorted(expected - found))
