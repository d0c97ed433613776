"""Answers the common shapes of query from the tables in which reasoning keeps its facts."""
