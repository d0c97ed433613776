"""The translation from SPARQL's algebra to rules, for each language that is built on SPARQL."""

from hornbeam.interchange.rules.languages.algebra.templates import construct_rules

__all__ = ["construct_rules"]
