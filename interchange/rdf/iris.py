"""The former names of what is now in `hornbeam.interchange.iris`."""

from hornbeam.interchange.iris import IRIRepairs, is_iri, resolve
from hornbeam.interchange.iris import repaired as mended

__all__ = ["Mender", "is_iri", "mended", "resolve"]


class Mender(IRIRepairs):
    def mend(self, iri: str) -> str:
        return self.repair(iri)
