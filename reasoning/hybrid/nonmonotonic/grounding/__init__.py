"""Evaluates the stratified bottom of a program, and grounds the top against it."""
