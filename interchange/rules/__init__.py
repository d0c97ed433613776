"""Rules in every syntax. Each reader and writer is imported when it is first needed."""

from __future__ import annotations

from collections.abc import Mapping
from types import MappingProxyType

from hornbeam.interchange.rules.names import Names
from hornbeam.model.errors import UnsupportedError
from hornbeam.model.rules import Document, Query

__all__ = ["read_query", "read_rules"]

_NO_PREFIXES: Mapping[str, str] = MappingProxyType({})


def read_rules(
    text: str,
    syntax: str,
    name: str,
    *,
    prefixes: Mapping[str, str] = _NO_PREFIXES,
    base: str | None = None,
    scope: str = "",
) -> Document:
    from hornbeam.interchange.rules.datalog import reader

    if syntax != "datalog":
        raise UnsupportedError(f"rules cannot be read from {syntax}")
    return reader.read_document(text, name, Names(prefixes, base, scope))


def read_query(text: str, prefixes: Mapping[str, str], name: str = "query") -> Query:
    from hornbeam.interchange.rules.datalog import reader

    return reader.read_query(text, name, Names(prefixes, None, "query"))
