"""The annotation properties that need no declaration."""

from __future__ import annotations

from hornbeam.model.vocabulary import OWL, RDFS

BUILT_IN_ANNOTATIONS = frozenset(
    {
        *(RDFS[name] for name in ("label", "comment", "seeAlso", "isDefinedBy")),
        *(OWL[name] for name in ("versionInfo", "deprecated", "priorVersion")),
        *(OWL[name] for name in ("backwardCompatibleWith", "incompatibleWith")),
    }
)
