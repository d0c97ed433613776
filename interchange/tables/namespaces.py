"""Notices for a table whose bare names may be in the wrong namespace, as it declares none."""

from __future__ import annotations

import re
from collections.abc import Sequence

from hornbeam.interchange.sources.workspace import blocks_of_lines
from hornbeam.model.errors import Notice, Position
from hornbeam.model.sources import RelationFile, Source
from hornbeam.model.vocabulary import DEFAULT, RDF, STANDARD_PREFIXES

_BARE = re.escape(f"<{DEFAULT.base}")
# The table's own name is bare too, as the property or the class of each triple.
_BARE_CELL_IN_TRIPLE = rf"^{_BARE}|^\S+ (?!<{re.escape(RDF.type.value)}>)\S+ {_BARE}"


def namespace_notices(table: Source, sources: Sequence[Source]) -> list[Notice]:
    """For a load in which neither the caller nor a file of rules has chosen the prefix `:`."""
    declared = [
        (name, iri)
        for source in sources
        for name, iri in source.prefixes.items()
        if iri != DEFAULT.base
    ]
    defaults = [iri for name, iri in declared if not name]
    others = [iri for _, iri in declared if iri not in STANDARD_PREFIXES.values()]
    if len(set(defaults)) > 1:
        message = f"the sources disagree on the prefix ':'; names here are under <{defaults[0]}>"
    elif others and not defaults and _has_bare_cells(table):
        message = (
            f"no source declares ':', so bare names here are under <{DEFAULT.base}> "
            "and do not meet those of the other sources"
        )
    else:
        return []
    return [Notice(f"{message}. Choose with --prefix : IRI", Position(table.name))]


def _has_bare_cells(table: Source) -> bool:
    (file,) = table.files
    pattern = _BARE if isinstance(file, RelationFile) else _BARE_CELL_IN_TRIPLE
    first_rows = next(iter(blocks_of_lines(file.path)), b"")
    return bool(re.search(pattern.encode(), first_rows, re.MULTILINE))
