"""Reads a SPARQL query into a tree."""
