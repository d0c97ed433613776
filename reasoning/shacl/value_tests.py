"""The constraint components of SHACL Core that look at one term alone."""

from __future__ import annotations

import operator
from collections.abc import Callable
from typing import Any

from hornbeam.model.datatypes import is_well_formed, value_of
from hornbeam.model.datatypes.temporal import Moment
from hornbeam.model.regex import matches_xpath
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.reasoning.builtins.library.comparison import compare


def is_ordered(relation: Callable[[Any, Any], bool], left: Term, right: Term) -> bool:
    """False for terms that cannot be compared, as XML Schema's partial orders say."""
    first, second = value_of(left), value_of(right)
    if first is None or second is None:
        return False
    if isinstance(first, Moment) and isinstance(second, Moment):
        return not first.is_incomparable_with(second) and compare(relation, first, second)
    return compare(relation, first, second)


def _string(term: Term) -> str | None:
    return term.value if isinstance(term, IRI) else getattr(term, "lexical", None)


def _has_datatype(term: Term, datatype: Term) -> bool:
    return isinstance(term, Literal) and IRI(term.datatype) == datatype and is_well_formed(term)


def _has_language(term: Term, ranges: tuple[Literal, ...]) -> bool:
    """Basic filtering, RFC 4647."""
    if not isinstance(term, Literal) or not term.language:
        return False
    tag = f"{term.language_tag.lower()}-"
    return any(each.lexical == "*" or tag.startswith(f"{each.lexical.lower()}-") for each in ranges)


# Each takes a value node and the parameter's value.
VALUE_TESTS: dict[str, Callable[[Term, Any], bool]] = {
    "datatype": _has_datatype,
    "languageIn": _has_language,
    "minInclusive": lambda term, bound: is_ordered(operator.ge, term, bound),
    "minExclusive": lambda term, bound: is_ordered(operator.gt, term, bound),
    "maxInclusive": lambda term, bound: is_ordered(operator.le, term, bound),
    "maxExclusive": lambda term, bound: is_ordered(operator.lt, term, bound),
    "minLength": lambda term, least: (text := _string(term)) is not None and len(text) >= least,
    "maxLength": lambda term, most: (text := _string(term)) is not None and len(text) <= most,
    "pattern": lambda term, how: (text := _string(term)) is not None and matches_xpath(text, *how),
}
