"""Decides the facts between the bounds, in small problems for the tableau and for clingo."""
