"""Explains why a built-in does not apply to some arguments at all."""

from __future__ import annotations

from collections.abc import Sequence

from hornbeam.model.datatypes import numeric_value, value_of
from hornbeam.model.operators import ORDERING_SYMBOLS
from hornbeam.model.regex import PatternError, compile_xpath
from hornbeam.model.terms import IRI, BlankNode, FunctionTerm, ListTerm, Literal, Term
from hornbeam.model.vocabulary import FUNCTION, INTERNAL, PREDICATE, SWRLB, XSD
from hornbeam.reasoning.builtins.library.comparison import order_key
from hornbeam.reasoning.builtins.library.regular_expressions import replace_or_raise
from hornbeam.reasoning.builtins.registry import apply_function, functions, predicates
from hornbeam.reasoning.builtins.signatures import STRING, Arguments

# These are there to tell kinds apart.
_GUARDS = (PREDICATE["is-"].value, INTERNAL.base)
_EQUALITIES = (SWRLB.equal.value, SWRLB.notEqual.value)
# Where the pattern and its flags stand.
_PATTERN_PLACES = {
    PREDICATE.matches.value: (1, 2),
    SWRLB.matches.value: (1, 2),
    FUNCTION.replace.value: (1, 3),
    SWRLB.replace.value: (2, 4),
    SWRLB.tokenize.value: (2, 3),
}
# These have no value only for arguments of the wrong kind, or for a division by 0.
_TOTAL = (XSD.base, FUNCTION["numeric-"].value, "http://www.w3.org/ns/sparql#")


def mismatch(iri: str, arguments: Arguments, *, is_function: bool) -> str | None:
    """What is wrong with the arguments, or None if they are of kinds that the built-in takes."""
    if iri.startswith(_GUARDS):
        return None
    given = [each for each in arguments if each is not None]
    builtin = functions()[iri] if is_function else predicates()[iri]
    for read, argument in zip(builtin.kinds(len(arguments)), arguments, strict=False):
        if argument is not None and read(argument) is None:
            return f"it does not take {_kind(argument)}{_advice([argument])}"
    if iri in ORDERING_SYMBOLS or (iri in _EQUALITIES and all(map(_has_value, given))):
        left, right = map(value_of, given)
        if left is None or right is None or order_key(left)[0] != order_key(right)[0]:
            kinds = " with ".join(map(_kind, given))
            return f"it cannot compare {kinds}{_advice(given)}"
    if iri in _PATTERN_PLACES:
        return _pattern_mistake(iri, arguments)
    if is_function and iri.startswith(_TOTAL) and apply_function(iri, given) is None:
        return f"it has no value for {' and '.join(map(_kind, given))} like that"
    return None


def _has_value(term: Term) -> bool:
    return value_of(term) is not None


def _pattern_mistake(iri: str, arguments: Arguments) -> str | None:
    texts = [each.lexical if isinstance(each, Literal) else "" for each in arguments] + ["", ""]
    pattern, flags = _PATTERN_PLACES[iri]
    try:
        if iri.endswith("matches"):
            compile_xpath(texts[pattern], texts[flags])
        else:
            replace_or_raise("", texts[pattern], texts[pattern + 1], texts[flags])
    except PatternError as error:
        return error.message
    return None


def _kind(term: Term) -> str:
    match term:
        case Literal(language=language) if language:
            return "a string with a language"
        case Literal() if STRING(term) is not None:
            return "a string"
        case Literal() if numeric_value(term) is not None:
            return "a number"
        case Literal():
            name = term.datatype.replace(XSD.base, "xsd:")
            return f"an {name}" if _has_value(term) else f"an ill-formed or unknown {name}"
    names = {IRI: "an IRI", BlankNode: "a blank node", ListTerm: "a list"}
    return names.get(type(term), "a function term" if isinstance(term, FunctionTerm) else "a name")


def _advice(terms: Sequence[Term]) -> str:
    for term in terms:
        if isinstance(term, FunctionTerm):
            name = term.functor.value if isinstance(term.functor, IRI) else ""
            known = FUNCTION.base + name.replace("#", "/").rpartition("/")[2]
            if known in functions():
                return f"; write func:{known.removeprefix(FUNCTION.base)}"
            return "; no built-in function has that name"
        if isinstance(term, IRI):
            return "; pred:iri-string(X, S) gives its text"
        if isinstance(term, Literal) and term.language:
            return "; func:string-from-PlainLiteral gives its text"
    if any(STRING(term) is not None for term in terms):
        return "; cast it, as in xsd:decimal(X) or xsd:date(X)"
    if {XSD.date.value, XSD.dateTime.value} <= {getattr(term, "datatype", "") for term in terms}:
        return "; cast one, as in xsd:date(X)"
    return ""
