"""Gives values back the lexical form that they had in the sources.

Reasoning knows a literal only by value. Where one value was written in several ways, a derived
fact takes the form used with its subject and predicate, else with its subject, else with its
predicate, else anywhere unless a built-in computed it; among equals the canonical one comes first.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable

from hornbeam.model.term_text import from_text
from hornbeam.model.terms import Term
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.dictionary import LITERAL_KIND
from hornbeam.reasoning.store.fragments import among

_ALL_USES = "(SELECT s, p, o, written FROM asserted UNION ALL FROM lexical_forms)"
# The uses of the values that have another lexical form; '' stands for the canonical one.
USES = (
    f"(SELECT s, p, o, coalesce(written, '') AS written FROM {_ALL_USES}"
    f" WHERE o IN (SELECT o FROM {_ALL_USES} WHERE written IS NOT NULL))"
)


class LexicalForms:
    """The lexical forms of the literals among some terms."""

    def __init__(self, assertions: Assertions, identifiers: Iterable[int]) -> None:
        self._terms = assertions.terms
        self._uses: dict[int, dict[tuple[int | None, int | None], str]] = defaultdict(dict)
        values = {identifier for identifier in identifiers if identifier & 3 == LITERAL_KIND}
        if assertions.has_lexical_variants and values:
            sql = f"FROM {USES} WHERE {among('o', values)} ORDER BY written DESC"
            for s, p, o, written in assertions.database.rows(sql):
                for context in ((s, p), (s, None), (None, p), (None, None)):
                    self._uses[o][context] = written

    def __bool__(self) -> bool:
        return bool(self._uses)

    def term(
        self, identifier: int, subjects: Collection[int] = (), predicates: Collection[int] = ()
    ) -> Term:
        """The term as written, preferably beside one of these subjects and predicates."""
        if uses := self._uses.get(identifier):
            contexts: list[tuple[int | None, int | None]]
            contexts = [(s, p) for p in (*predicates, None) for s in subjects]
            contexts += [(None, p) for p in predicates]
            if identifier not in self._terms.computed:
                contexts.append((None, None))
            if written := next((uses[each] for each in contexts if each in uses), None):
                return from_text(written)
        return self._terms.decode(identifier)
