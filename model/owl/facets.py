"""The value of a facet, which files often write with another datatype than it needs."""

from __future__ import annotations

import math
from decimal import Decimal

from hornbeam.model.datatypes import in_datatype, is_well_formed, numeric_value
from hornbeam.model.terms import IRI, XSD_STRING, Literal
from hornbeam.model.vocabulary import OWL, XSD

_BOUNDS = (XSD.minInclusive, XSD.minExclusive, XSD.maxInclusive, XSD.maxExclusive)
_LENGTHS = (XSD.length, XSD.minLength, XSD.maxLength)
_FLOATS = (XSD.float, XSD.double)


def facet_value(datatype: IRI, facet: IRI, value: Literal) -> Literal:
    """A number or a plain string read as the type that the facet needs: `30` on xsd:float."""
    if facet not in (*_BOUNDS, *_LENGTHS):
        return value
    needed, text = XSD.integer if facet in _LENGTHS else datatype, value.lexical.strip()
    number = numeric_value(value)
    if isinstance(number, float) and math.isfinite(number) and _is_exact_number(needed):
        return Literal(f"{Decimal(text):f}", XSD.decimal.value)
    if value.datatype == XSD_STRING or (number is not None and needed in _FLOATS):
        converted = Literal(text, needed.value)
        return converted if is_well_formed(converted) else value
    return value


def _is_exact_number(datatype: IRI) -> bool:
    samples = (Literal(text, XSD.integer.value) for text in ("1", "-1"))
    return datatype == OWL.real or any(in_datatype(each, datatype.value) for each in samples)
