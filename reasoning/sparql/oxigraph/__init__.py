"""Answers any query with Oxigraph, over a copy of the triples that it touches."""
