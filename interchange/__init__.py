"""Readers and writers for RDF, OWL, rules, tables and SPARQL endpoints."""
