"""Reads the rules of SHACL Advanced Features."""
