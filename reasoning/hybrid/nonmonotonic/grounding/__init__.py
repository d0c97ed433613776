"""Evaluates the stratified bottom of a program, and grounds the residue against it."""
