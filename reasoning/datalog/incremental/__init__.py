"""Incremental maintenance of a closure when facts are added and deleted."""
