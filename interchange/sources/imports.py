"""An owl:imports or a RIF Import, while the loader looks for its document."""

from __future__ import annotations

import re

from hornbeam.interchange.iris import resolve
from hornbeam.interchange.linked import is_on_web
from hornbeam.model.errors import Notice
from hornbeam.model.records import record
from hornbeam.model.rules import Import


@record
class PendingImport:
    """`importer` is the address of the document that holds the directive."""

    directive: Import
    importer: str
    is_rif: bool

    @property
    def iri(self) -> str:
        return resolve(self.directive.location, self.importer)

    def unresolved(self, reason: str = "") -> Notice:
        kind = "the RIF Import of" if self.is_rif else "the owl:imports of"
        advice = "give that document as a source, or with --import IRI FILE"
        if not reason and is_on_web(self.iri):
            advice += ", or allow --fetch-imports"
        shown = re.sub(r"(?<=://)[^/]*@", "", self.directive.location)
        return Notice(
            f"{kind} <{shown}> is unresolved{reason and f' ({reason})'}, "
            f"so its content is missing: {advice}",
            self.directive.position,
            incomplete=True,
        )
