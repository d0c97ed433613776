"""Validation against SHACL shapes."""
