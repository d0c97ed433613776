"""What a request's parameters say about the WHERE clauses of an update."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class WhereOptions:
    """The graphs are the protocol's `using-graph-uri` and `using-named-graph-uri`."""

    default_graphs: tuple[str, ...] = ()
    named_graphs: tuple[str, ...] = ()
    asserted_only: bool = False
    inferred_only: bool = False
    infer_from: bool = False
    profile: str | None = None
    semantics: str | None = None
    answers: str | None = None
