"""What reasoning returns, before the API gives it rdflib terms."""

from __future__ import annotations

from collections.abc import Sequence

from hornbeam.model.errors import Notice, Position
from hornbeam.model.formulas import Formula
from hornbeam.model.records import record
from hornbeam.model.terms import Term


@record
class Solutions:
    """Rows of terms, with None where a variable is unbound.

    A yes/no question has no variables, and one empty row if the answer is yes.
    """

    variables: tuple[str, ...]
    rows: Sequence[tuple[Term | None, ...]]
    notices: tuple[Notice, ...] = ()


@record
class Clash:
    """Why a knowledge base has no model: `facts` that break `axioms`, or a rule at `position`."""

    reason: str
    facts: tuple[Formula, ...] = ()
    axioms: tuple[Formula, ...] = ()
    position: Position | None = None
