"""Tabled resolution over interned terms."""
