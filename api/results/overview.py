"""What a knowledge base shows of itself in a notebook, without reasoning."""

from __future__ import annotations

from typing import TYPE_CHECKING

from hornbeam.model.errors import HornbeamError
from hornbeam.results.base import counted
from hornbeam.results.tables import Preview, ResultTable

if TYPE_CHECKING:
    from hornbeam.reasoning.repository import Repository


def overview(repository: Repository) -> Preview:
    sources = repository.sources
    rules = [sum(1 for _ in each.document.rules) if each.document else 0 for each in sources]
    rows = [(each.name, each.syntax, count) for each, count in zip(sources, rules, strict=True)]
    settings = repository.settings
    summary = f"{_size(repository)}, {counted(sum(rules), 'rule')}; "
    summary += f"profile {settings.profile}, semantics {settings.semantics}"
    table = ResultTable(["source", "syntax", "rules"], rows)
    return Preview("KnowledgeBase", summary, table, repository.notices)


def _size(repository: Repository) -> str:
    """Debuggers call `repr` at any time, so this neither raises nor waits for another thread."""
    try:
        lock = repository.lock
    except HornbeamError:
        return "closed"
    if not lock.acquire(blocking=False):
        return "busy"
    try:
        return counted(repository.assertions.count(), "asserted fact")
    finally:
        lock.release()
