"""The tables, Oxigraph and rdflib agree on random queries over random graphs."""

from collections import Counter

import pytest
import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.reasoning.sparql.routes import ROUTES, ask, load

NODES = [":a", ":b", ":c", ":d"]
CANONICAL = ["1", "2", '"x"', '"x"@en']
DECIMAL_ARITHMETIC = [*CANONICAL, '"01"^^xsd:int', "1.0", "1.50", "1.5", '"1e0"^^xsd:double']
AXIOMS = [":p rdfs:subPropertyOf :q", ":a owl:sameAs :b", ":p rdfs:range :C", ":q owl:sameAs :r"]
VARIABLES = ["?x", "?y", "?z"]

choice = st.sampled_from
variables = choice(VARIABLES)


def text(template, *parts):
    return st.builds(template.format, *parts)


def graphs(literals):
    subjects = choice([*NODES, "_:n"])
    triples = text("{} {} {}", subjects, choice([":p", ":q"]), subjects | choice(literals))
    statements = triples | triples.map(str) | text("{} a :C", subjects) | choice(AXIOMS)
    part = st.lists(statements, min_size=6, max_size=14).map(" . ".join)
    return text("{} . :g {{ {} }} :h {{ {} }}", part, triples, part)


def triple_patterns(literals):
    subjects = choice([*VARIABLES * 3, ":a", ":b"])
    objects = choice([*VARIABLES * 6, ":a", ":c", ":unknown", "[]", *literals[::2]])
    triples = text("{} {} {}", subjects, choice([":p", ":q", ":p", ":q", ":r", "?z"]), objects)
    return st.lists(triples | text("{} a :C", variables), min_size=1, max_size=2).map(" . ".join)


def conditions(literals):
    terms = variables | choice([":a", ":unknown", *literals])
    atoms = st.one_of(
        text("{}({})", choice(["BOUND", "isIRI", "isBlank", "isLiteral"]), variables),
        text("({} {} {})", variables, choice(["=", "!=", "<"]), terms),
        text("sameTerm({}, {})", variables, terms),
        text("({} {} (:a, :c))", variables, choice(["IN", "NOT IN"])),
    )
    return atoms | text("(!{})", atoms) | text("({} {} {})", atoms, choice(["&&", "||"]), atoms)


def patterns(literals):
    basic, cells = triple_patterns(literals), choice([":a", ":c", ":unknown", "UNDEF", *literals])
    paths = choice([":p+", ":q*", ":p/:q", "^:p|:q", ":p?", "!:q", ":p/:q*"])

    def combined(inner):
        return st.one_of(
            text("{} {} {{ {} }}", inner, choice(["OPTIONAL", "MINUS", ""]), inner),
            text("{{ {} }} UNION {{ {} }}", inner, inner),
            text("{} FILTER {}", inner, conditions(literals)),
            text("{} OPTIONAL {{ {} FILTER {} }}", inner, basic, conditions(literals)),
            text("{} FILTER {} {{ {} }}", inner, choice(["EXISTS", "NOT EXISTS"]), basic),
            text("{} VALUES {} {{ {} {} }}", inner, variables, cells, cells),
            text("GRAPH {} {{ {} }}", choice([":g", "?g", "hornbeam:inferred"]), inner),
            text("{{ {} }} {} {} {}", inner, choice(["?x", ":a"]), paths, choice(["?y", ":c"])),
        )

    return st.recursive(basic, combined, max_leaves=3)


def selections(where):
    forms = [
        "SELECT * {{ {} }}",
        "SELECT ?x ?y {{ {} }}",
        "SELECT DISTINCT ?y {{ {} }}",
        "SELECT (COUNT(*) AS ?n) {{ {} }}",
        "SELECT ?x (COUNT(DISTINCT ?y) AS ?n) {{ {} }} GROUP BY ?x",
        "SELECT ?y (STR(?y) AS ?s) (DATATYPE(?y) AS ?t) {{ {} }} ORDER BY ?x",
        "SELECT * FROM :g FROM :h {{ {} }}",
        "ASK {{ {} }}",
    ]
    return st.builds(str.format, choice(forms), where)


def counted(rows):
    return Counter(frozenset((k, v.n3()) for k, v in row.asdict().items()) for row in rows)


def check_routes(graph, queries):
    knowledge_base = load(graph, profile="rl")
    for query in queries:
        tables, oxigraph = (counted(ask(knowledge_base, query, route)) for route in ROUTES)
        assert tables == oxigraph, query


def standard_queries():
    """Shapes in which rdflib follows the standard."""
    basic = triple_patterns(CANONICAL)
    tests = text("{}({})", choice(["BOUND", "!BOUND", "isIRI"]), variables) | text(
        "{} {} :a", variables, choice(["=", "!="])
    )
    where = st.one_of(
        basic,
        text("{} {} {{ {} }}", basic, choice(["OPTIONAL", "MINUS", "FILTER NOT EXISTS"]), basic),
        text("{{ {} }} UNION {{ {} }}", basic, basic),
        text("{} OPTIONAL {{ {} }} FILTER({})", basic, basic, tests),
        text("{} VALUES ?x {{ :a :c }}", basic),
        text("?x {} ?y", choice([":p+", ":p/:q", "^:p|:q"])),
    )
    forms = ["SELECT * {{ {} }}", "SELECT DISTINCT ?x {{ {} }}", "SELECT (COUNT(*) AS ?n) {{ {} }}"]
    return st.builds(str.format, choice(forms), where)


def check_against_rdflib(graph, queries):
    knowledge_base = load(graph, profile="rl")
    closure = rdflib.Graph()
    closure.bind("", "http://example.org/")
    closure += [tuple(row) for row in knowledge_base.query("CONSTRUCT WHERE { ?s ?p ?o }")]
    assert len(closure) == len(knowledge_base.materialize())
    for query in queries:
        expected = counted(closure.query(query))
        for route in ROUTES:
            found = counted(ask(knowledge_base, query, route))
            # rdflib leaves out a row in which nothing is bound.
            assert found - Counter({frozenset(): found.total()}) == expected, (route, query)


CHECKS = {
    "routes": (check_routes, graphs(DECIMAL_ARITHMETIC), selections(patterns(DECIMAL_ARITHMETIC))),
    "rdflib": (check_against_rdflib, graphs(CANONICAL), standard_queries()),
}


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("examples", [4, pytest.param(50, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", CHECKS)
def test_agreement(name, examples):
    check, graph, query = CHECKS[name]
    queries = st.lists(query, min_size=8, max_size=8)
    settings(max_examples=examples)(given(graph, queries)(check))()
