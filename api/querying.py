"""Answers to queries."""

from __future__ import annotations

from hornbeam.core import Core, Timeout
from hornbeam.interchange.rules import read_query
from hornbeam.model.answers import Solutions


class Querying(Core):
    def query(self, text: str, *, timeout: Timeout = None) -> Solutions:
        budget = self._budget(timeout)
        with self._reasoning(budget) as reasoner:
            return reasoner.answer(read_query(text, self.prefixes), budget)
