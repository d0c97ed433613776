"""Random queries over random graphs: our routes agree, and so do pyoxigraph and rdflib."""

from collections import Counter
from decimal import Decimal

import pyoxigraph
import pytest
import rdflib
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.reasoning.sparql.routes import PREFIXES, ROUTES, ask, load

PROLOGUE = PREFIXES.replace("@prefix", "PREFIX").replace("> .", ">")
NODES = [":a", ":b", ":c", ":d"]
CANONICAL = ["1", "2", '"x"', '"x"@en', "2.5", '"ab"']
AS_WRITTEN = [*CANONICAL, '"01"^^xsd:int', "1.0", "1.50", "1.5", '"1e0"^^xsd:double']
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


def values(literals):
    terms = variables | variables | choice(literals)
    return st.one_of(
        terms,
        text("({} {} {})", terms, choice("+-*"), terms),
        text("{}({})", choice(["STR", "STRLEN", "UCASE", "LANG", "ABS", "FLOOR"]), variables),
        text("{}({}, {})", choice(["COALESCE", "CONCAT", "STRAFTER"]), variables, terms),
        text("IF(isLiteral({}), {}, {})", variables, terms, terms),
    )


def conditions(literals):
    terms = variables | choice([":a", ":unknown", *literals])
    atoms = st.one_of(
        text("{}({})", choice(["BOUND", "isIRI", "isBlank", "isLiteral", "isNumeric"]), variables),
        text("({} {} {})", variables | values(literals), choice(["=", "!=", "<", ">="]), terms),
        text("sameTerm({}, {})", variables, terms),
        text('{}(STR({}), "x")', choice(["REGEX", "CONTAINS"]), variables),
        text("({} {} (:a, :c))", variables, choice(["IN", "NOT IN"])),
        text("EXISTS {{ {} :p [] }}", variables),
    )
    return atoms | text("(!{})", atoms) | text("({} {} {})", atoms, choice(["&&", "||"]), atoms)


def patterns(literals, graph_names):
    basic, cells = triple_patterns(literals), choice([":a", ":c", ":unknown", "UNDEF", *literals])
    paths = [":p+", ":q*", ":p/:q", "^:p|:q", ":p?", "!:q", ":p/:q*", "(:p|^:q)+", "(:p?/:q)*"]
    subqueries = [
        "{{ SELECT DISTINCT ?x {{ {} }} }}",
        "{{ SELECT ?x (COUNT(*) AS ?z) {{ {} }} GROUP BY ?x }}",
    ]

    def combined(inner):
        return st.one_of(
            text("{} {} {{ {} }}", inner, choice(["OPTIONAL", "MINUS", ""]), inner),
            text("{{ {} }} UNION {{ {} }}", inner, inner),
            text("{} FILTER {}", inner, conditions(literals)),
            text("{} OPTIONAL {{ {} FILTER {} }}", inner, basic, conditions(literals)),
            text("{} FILTER {} {{ {} }}", inner, choice(["EXISTS", "NOT EXISTS"]), inner),
            text("{} VALUES {} {{ {} {} }}", inner, variables, cells, cells),
            text("{{ {} BIND({} AS ?w) }}", basic, values(literals)),
            text("GRAPH {} {{ {} }}", choice(graph_names), inner),
            text("{} {{ {} }}", st.builds(str.format, choice(subqueries), inner), basic),
            text(
                "{{ {} }} {} {} {} .",
                inner,
                choice(["?x", ":a"]),
                choice(paths),
                choice(["?y", "?x", ":c"]),
            ),
        )

    return st.recursive(basic, combined, max_leaves=3)


def selections(where, *other_forms):
    forms = [
        *["SELECT * {{ {} }}"] * 3,
        "SELECT ?x ?y {{ {} }}",
        "SELECT DISTINCT ?y {{ {} }}",
        "SELECT (COUNT(*) AS ?n) {{ {} }}",
        "SELECT ?x (COUNT(DISTINCT ?y) AS ?n) {{ {} }} GROUP BY ?x",
        "SELECT ?x (SUM(?y) AS ?n) {{ {} FILTER isNumeric(?y) }} GROUP BY ?x HAVING (MAX(?y) > 1)",
        "SELECT ?y (DATATYPE(?y) AS ?t) {{ {} }} ORDER BY ?x",
        "SELECT ?y {{ {} FILTER isIRI(?y) }} ORDER BY DESC(?y) LIMIT 2 OFFSET 1",
        "ASK {{ {} }}",
        *other_forms,
    ]
    return st.builds(str.format, choice(forms), where)


def check_routes(graph, queries):
    knowledge_base = load(graph, profile="rl")
    for query in queries:
        first, *others = (
            sorted(ask(knowledge_base, query, route).serialize("tsv").splitlines())
            for route in ROUTES
        )
        assert others == [first] * len(others), query


def counted(document):
    """The rows of a result in JSON, with numbers by value and all blank nodes alike."""

    def value(term):
        if isinstance(term, pyoxigraph.BlankNode):
            return "_"
        is_decimal = isinstance(term, pyoxigraph.Literal) and "decimal" in term.datatype.value
        return Decimal(term.value) if is_decimal else term

    result = pyoxigraph.parse_query_results(document, pyoxigraph.QueryResultsFormat.JSON)
    if isinstance(result, pyoxigraph.QueryBoolean):
        return bool(result)
    names = result.variables
    return Counter(frozenset((n, value(row[n])) for n in names if row[n]) for row in result)


def check_against_peers(graph, queries):
    knowledge_base = load(graph, profile="none")
    # Our default graph has the triples of every graph.
    quads = list(pyoxigraph.parse(PREFIXES + graph, pyoxigraph.RdfFormat.TRIG))
    store = pyoxigraph.Store()
    store.extend([*quads, *(pyoxigraph.Quad(*quad.triple) for quad in quads)])
    dataset = rdflib.Dataset(default_union=True).parse(data=PREFIXES + graph, format="trig")
    for query in queries:
        found = store.query(PROLOGUE + query)
        expected = counted(found.serialize(format=pyoxigraph.QueryResultsFormat.JSON))
        try:
            if counted(dataset.query(PROLOGUE + query).serialize(format="json")) != expected:
                continue
        except Exception:  # rdflib raises bare exceptions on some valid queries
            continue
        for route in ROUTES:
            assert counted(ask(knowledge_base, query, route).serialize("json")) == expected, query


CHECKS = {
    "routes": (
        check_routes,
        graphs(AS_WRITTEN),
        selections(
            patterns(AS_WRITTEN, [":g", "?g", "hornbeam:inferred"]),
            "SELECT * FROM :g FROM :h {{ {} }}",
            "SELECT ?x ?y {{ {} }} ORDER BY ?y DESC(?x) LIMIT 3",
            "SELECT (MIN(?y) AS ?a) (MAX(?y) AS ?b) (AVG(?y) AS ?c) {{ {} }} GROUP BY ?x",
        ),
    ),
    "peers": (
        check_against_peers,
        graphs(CANONICAL),
        selections(patterns(CANONICAL, [":h", "?g"])),
    ),
}


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("examples", [4, pytest.param(50, marks=pytest.mark.slow)])
@pytest.mark.parametrize("name", CHECKS)
def test_agreement(name, examples):
    check, graph, query = CHECKS[name]
    queries = st.lists(query, min_size=8, max_size=8)
    settings(max_examples=examples)(given(graph, queries)(check))()
