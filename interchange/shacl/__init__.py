"""SHACL: reading shapes graphs, and writing validation reports."""
