"""Writes the answers to a query: the SPARQL result formats, and a table for people."""
