"""Small knowledge bases from text, and a fresh HermiT that shares no code with the product."""

from hornbeam import KnowledgeBase, Text
from hornbeam.reasoning.owl.tableau.jvm import java_class
from tests.support import local

BASE = "http://example.org/"


def functional(axioms):
    prefixes = f"Prefix(:=<{BASE}>) Prefix(xsd:=<http://www.w3.org/2001/XMLSchema#>)"
    prefixes += " Prefix(owl:=<http://www.w3.org/2002/07/owl#>)"
    prefixes += " Prefix(rdfs:=<http://www.w3.org/2000/01/rdf-schema#>)"
    return f"{prefixes}\nOntology(<{BASE}o>\n{axioms}\n)\n"


def turtle(text):
    prefixes = f"@prefix : <{BASE}> . @prefix owl: <http://www.w3.org/2002/07/owl#> ."
    prefixes += " @prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> ."
    prefixes += " @prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> ."
    prefixes += " @prefix xsd: <http://www.w3.org/2001/XMLSchema#> ."
    return Text(f"{prefixes}\n{text}", "case.ttl")


def load(axioms, rules="", *more, **settings):
    sources = [Text(functional(axioms), "case.ofn"), *more]
    if rules:
        sources.append(Text(f"@prefix : <{BASE}> .\n{rules}", "case.rules"))
    return KnowledgeBase.load(*sources, **settings)


def solve(knowledge_base, query, timeout=None):
    from hornbeam.interchange.rules import read_query

    budget = knowledge_base._repository.budget(timeout)
    with knowledge_base._repository.reasoning(budget) as reasoner:
        return reasoner.answer(read_query(query, knowledge_base.prefixes), budget)


def ask(knowledge_base, query):
    """The complete answers as sorted lines of local names. A yes is one empty line."""
    found = solve(knowledge_base, query)
    assert not any(notice.incomplete for notice in found.notices), found.notices
    return lines(found)


def lines(solutions):
    def name(term):
        return getattr(term, "lexical", None) or local(getattr(term, "value", "_"))

    return sorted(" ".join(map(name, row)) for row in solutions.rows)


def hermit_is_consistent(axioms):
    manager = java_class("org.semanticweb.owlapi.apibinding.OWLManager").createOWLOntologyManager()
    ontology = manager.createOntology()
    source = java_class("org.semanticweb.owlapi.io.StringDocumentSource")(functional(axioms))
    java_class("org.coode.owlapi.functionalparser.OWLFunctionalSyntaxOWLParser")().parse(
        source, ontology
    )
    configuration = java_class("org.semanticweb.HermiT.Configuration")()
    configuration.individualTaskTimeout = 120_000
    reasoner = java_class("org.semanticweb.HermiT.Reasoner")(configuration, ontology)
    try:
        return bool(reasoner.isConsistent())
    finally:
        reasoner.dispose()
