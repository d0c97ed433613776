"""What the triples of a cardinality restriction mean, for the OWL parser and the RL rules alike.

Files write more forms than the W3C's mapping to RDF does, and they are read as follows.

- The number may have any datatype or none: `1`, `"1"`, `"01"^^xsd:int` and `1.0` are all one.
- `owl:onClass` or `owl:onDataRange` says which values count, also beside `owl:maxCardinality`
  and the other unqualified predicates. Without either, all values count.
- A qualified predicate without either, or a restriction with several, is malformed.
"""

from __future__ import annotations

import re

from hornbeam.model.terms import Literal, Term
from hornbeam.model.vocabulary import OWL

QUALIFIERS = (OWL.onClass, OWL.onDataRange)

_NUMBER = re.compile(r"\+?0*([0-9]{1,9})(\.0*)?")


def cardinality_number(term: Term) -> int | None:
    """The number that the object of a cardinality triple stands for, or None if it is malformed."""
    match = _NUMBER.fullmatch(term.lexical.strip()) if isinstance(term, Literal) else None
    return int(match[1]) if match else None
