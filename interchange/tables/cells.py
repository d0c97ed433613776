"""The term that a cell stands for. Names and numbers are those of the Datalog notation."""

from __future__ import annotations

import re
from collections.abc import Mapping

from hornbeam.interchange.iris import is_iri, repaired
from hornbeam.interchange.language_tags import tagged
from hornbeam.interchange.rules.names import NameResolver
from hornbeam.interchange.rules.tokens import number
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.model.vocabulary import XSD


def _number(mark: str, separators: str) -> re.Pattern[str]:
    """No leading zeros: 007 is a code. The whole part may be in groups of three."""
    whole = rf"0|[1-9][0-9]*|[1-9][0-9]{{0,2}}(?:[{separators}'’ \u00a0\u202f][0-9]{{3}})+"
    return re.compile(
        rf"[-+−]?(?:(?:{whole})(?:[{mark}][0-9]+)?|[{mark}][0-9]+)(?:[eE][-+]?[0-9]+)?"
    )


NUMBERS = {".": _number(".", ","), ",": _number(",", ".")}
# An IP address or a version, unless the decimal mark is known to be a comma.
DOTTED_CODE = re.compile(r"[0-9]+(\.[0-9]+){2,}")
UNCLEAR_VALUE = re.compile(
    r"[0-9]{1,4}[./-][0-9]{1,2}[./-][0-9]{2,4}(?: [0-9:]+(?: ?[AP]M)?)?|[0-9]{4}/[0-9]{1,2}/[0-9]"
    r"|[0-9]{1,2}[- ][A-Z][a-z]{2,8}[- ][0-9]{2,4}|[A-Z][a-z]{2,8} [0-9]{1,2}, [0-9]{4}"
    r"|-?[$€£¥]\s?-?[0-9][0-9.,\s]*|-?[0-9][0-9.,\s]*[%$€£¥]|\([0-9][0-9.,]*\)|[0-9][0-9.,]*-"
)
UNCLEAR_VALUE_NOTICE = (
    "cells like {!r} are ambiguous, and are read as names: "
    "write dates as 2024-12-31, and numbers without units"
)
_DATE = re.compile(
    r"([0-9]{4}-(?:0[1-9]|1[0-2])-(?:0[1-9]|[12][0-9]|3[01]))"
    r"(?:[T ]([0-9]{2}:[0-9]{2})(:[0-9]{2}(?:\.[0-9]+)?)?(Z|[-+][0-9]{2}:[0-9]{2})?)?"
)
_ADDRESS = re.compile(r"<([A-Za-z][\w+.-]*:[^<>]*)>|((?:[a-z]+://|urn:|mailto:)\S+)")
_STRING = re.compile(r'"(.*)"(?:@([a-zA-Z]+(?:-[a-zA-Z0-9]+)*)|\^\^(\S+))?', re.DOTALL)
_PREFIXED = re.compile(r"([^\W\d][\w.-]*|):(\w[\w.-]*)")
_BOOLEANS = {
    lexical: Literal(word, XSD.boolean.value)
    for word in ("true", "false")
    for lexical in (word, word.upper(), word.title())
}


def is_value(cell: str) -> bool:
    """Whether a cell is a number, date, boolean or IRI, and so hardly a column's name."""
    patterns = (*NUMBERS.values(), _DATE, _ADDRESS, UNCLEAR_VALUE)
    return cell.isdigit() or cell in _BOOLEANS or any(each.fullmatch(cell) for each in patterns)


class Cells:
    def __init__(self, prefixes: Mapping[str, str], decimal: str) -> None:
        self.names = NameResolver(prefixes, None, "")
        self.decimal = decimal

    def term(self, cell: str) -> Term:
        if NUMBERS[self.decimal].fullmatch(cell):
            digits = re.sub(rf"[^-+−0-9eE{self.decimal}]", "", cell)
            return number(digits.replace(",", ".").replace("−", "-"))
        if date := _DATE.fullmatch(cell):
            day, time, seconds, zone = date.groups()
            if time:
                return Literal(f"{day}T{time}{seconds or ':00'}{zone or ''}", XSD.dateTime.value)
            return Literal(day, XSD.date.value)
        if string := _STRING.fullmatch(cell):
            text, language, datatype = string.groups()
            if language:
                return tagged(text, language.lower())
            return Literal(text, self.name(datatype).value) if datatype else Literal(text)
        return _BOOLEANS.get(cell) or self.name(cell)

    def name(self, cell: str) -> IRI:
        address = _ADDRESS.fullmatch(cell)
        if address and is_iri(iri := repaired(address[1] or address[2], "")):
            return IRI(iri)
        prefixed = _PREFIXED.fullmatch(cell)
        if prefixed and prefixed[1] in self.names.prefixes:
            return self.names.prefixed(cell)
        return self.names.bare(cell)
