"""Inductive logic programming: the definition of a class or a property, from examples.

`hypotheses` has the language and its coverage test, and `search` looks for the best hypothesis.
"""
