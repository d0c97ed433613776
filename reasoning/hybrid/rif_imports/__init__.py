"""Rules together with RDF and OWL, as "RIF RDF and OWL Compatibility" defines their meaning."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from hornbeam.model.sources import Source
from hornbeam.reasoning.hybrid.rif_imports.atoms import mistaken_atoms
from hornbeam.reasoning.hybrid.rif_imports.lists import with_rdf_lists
from hornbeam.reasoning.hybrid.rif_imports.profiles import with_import_profile
from hornbeam.reasoning.theory import Theory

__all__ = ["combine", "mistaken_atoms"]


def combine(theory: Theory, sources: Sequence[Source]) -> Theory:
    """The theory that the sources' imports make of it. Raises InputError if they are invalid."""
    notices = *theory.notices, *mistaken_atoms(theory, theory.rules, stored=True)
    theory, profile_notices = with_import_profile(theory, sources)
    has_imports = any(source.import_profile for source in sources)
    return replace(
        theory, rules=with_rdf_lists(theory, has_imports), notices=(*notices, *profile_notices)
    )
