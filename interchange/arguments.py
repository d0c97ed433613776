"""Names and triples as callers pass them: as text, or as rdflib terms."""

from __future__ import annotations

import re
from collections.abc import Mapping
from typing import Any

from hornbeam.interchange.iris import is_iri
from hornbeam.model.errors import InputError
from hornbeam.model.formulas import Triple
from hornbeam.model.terms import IRI, BlankNode, Literal, RdfTerm, Term, TripleTerm
from hornbeam.model.vocabulary import DEFAULT, STANDARD_PREFIXES

_SCHEMES = ("urn", "mailto", "tag", "file", "doi", "did", "tel", "info", "data")


def iri_argument(name: object, declared: Mapping[str, str], *, any_scheme: bool = False) -> IRI:
    """The IRI for a full one, an rdflib term, a prefixed name, or a bare name under `:`.

    Unless `any_scheme`, `other:name` is taken for a mistyped prefix and refused.
    """
    text = name.value if isinstance(name, IRI) else str(name).strip()
    if isinstance(name, IRI) or type(name).__name__ == "URIRef":
        return IRI(text)
    prefixes = {"": DEFAULT.base, **STANDARD_PREFIXES, **declared}
    prefix, _, local = text.partition(":") if ":" in text else ("", "", text)
    if text.startswith("<") and text.endswith(">"):
        text = text[1:-1]
    elif prefix in prefixes and not local.startswith("//"):
        text = prefixes[prefix] + local
    elif not (any_scheme or local.startswith("/") or prefix.lower() in _SCHEMES):
        known = ", ".join(f"{each}:" for each in sorted(prefixes))
        hint = f"write the IRI in angle brackets, or use one of {known}"
        raise InputError(f"the prefix of {text} is not declared", hint=hint)
    if not local or any(character <= " " or character in '<>"' for character in text):
        raise InputError(f"{str(name)!r} is neither an IRI nor a prefixed name")
    return IRI(text)


def graph_argument(name: object, declared: Mapping[str, str]) -> Term | None:
    return name if name is None or isinstance(name, BlankNode) else iri_argument(name, declared)


def triple_argument(given: Any) -> Triple:
    terms = (given.subject, given.predicate, given.object) if isinstance(given, Triple) else given
    if not isinstance(terms, tuple | list) or len(terms) != 3:
        raise InputError(f"a triple is a tuple of three terms, not {given!r}")
    subject, predicate, value = map(_term, terms)
    if isinstance(subject, Literal | TripleTerm) or not isinstance(predicate, IRI):
        raise InputError(f"{given!r} is not an RDF triple")
    return Triple(subject, predicate, value)


def _term(given: Any) -> Term:
    if isinstance(given, RdfTerm):
        return given
    from hornbeam.interchange.rdf.rdflib_terms import from_rdflib

    term = from_rdflib(given)
    if isinstance(term, BlankNode) and not re.fullmatch(r"\w([\w.-]*[\w-])?", term.label):
        raise InputError(f"{term.label!r} is not a blank node label")
    iri = term.value if isinstance(term, IRI) else getattr(term, "datatype", None)
    if iri is not None and not is_iri(iri):
        raise InputError(f"{iri!r} is not an absolute IRI")
    return term
