"""`infer_from` answers as a knowledge base does that has only the ontology and those graphs."""

import pytest

from hornbeam import InputError, KnowledgeBase, Text

PREFIXES = """@prefix : <http://example.org/> . @prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> ."""
ONTOLOGY = """:Cat rdfs:subClassOf :Animal ; owl:disjointWith :Dog .
:Pet owl:intersectionOf (:Animal :Tame) . :knows a owl:TransitiveProperty ."""
GRAPHS = {
    "g": ":tom a :Cat ; :knows :kit ; :age 05 . :leo a :Lion .",
    "h": ":tom a :Tame . :kit :knows :rex ; :age 1.50 . :Lion rdfs:subClassOf :Cat .",
    "k": ":tom a :Dog .",
}
RULES = Text("old(X) :- age(X, N), N > 1.", "old.rules")
WHERE = "{ ?s ?p ?o VALUES ?s { :tom :kit :leo :stray } }"


@pytest.fixture(scope="module")
def dataset():
    graphs = " ".join(f":{name} {{ {triples} }}" for name, triples in GRAPHS.items())
    text = f"{PREFIXES} {ONTOLOGY} :stray a :Cat . {graphs}"
    with KnowledgeBase.load(Text(text, "all.trig"), RULES) as loaded:
        yield loaded


@pytest.mark.parametrize("names", ["g", "gh"])
def test_only_the_graphs_of_from_count(dataset, names):
    text = " ".join([PREFIXES, ONTOLOGY, *(GRAPHS[name] for name in names)])
    with KnowledgeBase.load(Text(text, "part.ttl"), RULES) as part:
        expected = list(part.query(f"SELECT * {WHERE}"))
    clauses = " ".join(f"FROM :{name}" for name in names)
    assert list(dataset.query(f"SELECT * {clauses} {WHERE}", infer_from=True)) == expected
    assert len(dataset.query(f"SELECT * {clauses} {WHERE}")) < len(expected)


def test_named_graphs_stay_as_asserted(dataset):
    query = "SELECT ?c FROM :g FROM NAMED :h { :tom a :Animal GRAPH :h { :tom a ?c } }"
    assert [str(c) for (c,) in dataset.query(query, infer_from=True)] == ["http://example.org/Tame"]
    with pytest.raises(InputError, match="infer_from excludes"):
        dataset.query("ASK {}", asserted_only=True, infer_from=True)
