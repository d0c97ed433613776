"""Remembers which built-ins in rules have so far met only arguments of the wrong kind."""

from __future__ import annotations

from hornbeam.model.errors import Notice
from hornbeam.model.formulas import Atom, Formula
from hornbeam.model.rules import Query, Rule
from hornbeam.model.vocabulary import INTERNAL

_MOST_NOTICES = 5
# Not every task takes the notices on its query.
_MOST_FOR_QUERIES = 1_000


class Mismatches:
    def __init__(self) -> None:
        # For each condition of a rule its notice, or None once it has met suitable arguments.
        self._of_rules: dict[tuple[Rule, Formula], Notice | None] = {}
        self._of_queries: dict[tuple[Rule, Formula], Notice | None] = {}

    def note(self, rule: Rule, condition: Formula, notice: Notice | None) -> None:
        is_query = isinstance(rule.head, Atom) and rule.head.predicate == INTERNAL.answer
        if len(self._of_queries) > _MOST_FOR_QUERIES:
            self._of_queries.clear()
        entries = self._of_queries if is_query else self._of_rules
        if notice is None:
            entries[rule, condition] = None
        else:
            entries.setdefault((rule, condition), notice)

    @property
    def notices(self) -> list[Notice]:
        found = list(dict.fromkeys(filter(None, self._of_rules.values())))
        if (more := len(found) - _MOST_NOTICES) > 0:
            found[_MOST_NOTICES:] = [Notice(f"{more:,} more built-in(s) met no suitable arguments")]
        return found

    def take_notices_on(self, query: Query) -> list[Notice]:
        """Those on a query's own built-ins. What is known of all queries is then forgotten."""
        entries, self._of_queries = self._of_queries, {}
        return [notice for key, notice in entries.items() if notice and key[0].body == query.body]
