"""Datalog and its extensions, evaluated bottom-up or top-down."""
