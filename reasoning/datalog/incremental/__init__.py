"""Keeps a closure up to date when facts are added and deleted."""
