"""Answers to queries."""

from hornbeam.querying.methods import Querying

__all__ = ["Querying"]
