"""The datatypes of RIF and OWL 2: which value a literal has, and which literal a value has."""

from hornbeam.model.datatypes.literals import (
    KNOWN_DATATYPES,
    canonical,
    in_datatype,
    is_well_formed,
    literal_of,
    numeric_value,
    value_of,
)

__all__ = [
    "KNOWN_DATATYPES",
    "canonical",
    "in_datatype",
    "is_well_formed",
    "literal_of",
    "numeric_value",
    "value_of",
]
