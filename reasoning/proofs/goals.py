"""Reads the fact that is to be explained, in whichever notation it comes."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from hornbeam.interchange.rules import read_query
from hornbeam.interchange.sparql.parser import is_sparql, parse_query
from hornbeam.model import sparql as tree
from hornbeam.model.errors import InputError, Notice, Position, UnsupportedError
from hornbeam.model.formulas import And, Atom, Equal, Formula, Or, Triple, conjunction, disjunction
from hornbeam.model.rules import Query
from hornbeam.model.term_text import from_text
from hornbeam.model.terms import IRI, Literal, Term, TripleTerm, Variable
from hornbeam.model.traversal import substitute, variables, walk
from hornbeam.model.vocabulary import DEFAULT, HORNBEAM, STANDARD_PREFIXES
from hornbeam.reasoning.theory import Theory

_NAME = "query"
_PLACE = Position(_NAME)
_IRI = r'<[^\x00-\x20<>"\\]*>'
_ESCAPE = r"""\\(?:[tbnrf"'\\]|u[0-9A-Fa-f]{4}|U000[0-9A-Fa-f]{5})"""
_N_TRIPLES_TERM = re.compile(rf'{_IRI}|_:\S+|"(?:[^"\\]|{_ESCAPE})*+"(?:@[\w-]+|\^\^{_IRI})?')
_PARTLY_EXPLAINED = Notice(
    "only the triples that the query requires are explained, not its other parts"
)


def read_goal(
    text: str, answer: Mapping[str, object], theory: Theory
) -> tuple[Query, dict[Variable, Term], tuple[Notice, ...]]:
    """The query with the values of an answer put in, those values, and what was left out."""
    if not isinstance(text, str):
        raise InputError(f"a fact is given as a string, not {type(text).__name__}")
    if not text.strip():
        raise InputError("the fact is empty", _PLACE)
    if not isinstance(answer, Mapping):
        raise InputError("an answer maps the names of variables to their values")
    query, others, notices = _read_sparql(text, theory) if is_sparql(text) else _read(text, theory)
    given = {}
    for name, value in answer.items():
        variable = Variable(str(name).lstrip("?$"))
        if variable not in (*query.variables, *others):
            known = ", ".join(each.name for each in query.variables) or "none"
            raise InputError(f"the query has no variable {name}", _PLACE, f"it has {known}")
        if value is not None and variable in query.variables:
            given[variable] = _value(value, theory)
    rest = tuple(
        v for v in query.variables if v not in given and _is_in_every_branch(v, query.body)
    )
    return Query(rest, substitute(query.body, given), query.position), given, notices


def _is_in_every_branch(variable: Variable, formula: Formula) -> bool:
    if isinstance(formula, And | Or):
        found = (_is_in_every_branch(variable, part) for part in formula.parts)
        return any(found) if isinstance(formula, And) else all(found)
    return variable in variables(formula)


def _read(text: str, theory: Theory) -> tuple[Query, list[Variable], tuple[Notice, ...]]:
    try:
        query = read_query(text, theory.prefixes, _NAME)
    except InputError as as_atoms:
        try:
            return _read_sparql(f"ASK {{ {text}\n}}", theory)
        except InputError:
            raise as_atoms from None
    # `:p(:a)` is also RIF, where it is no triple. It means that only if the sources use it so.
    if not any(_is_used(atom, theory) for atom in walk(query.body) if isinstance(atom, Atom)):
        with suppress(InputError):
            query = replace(read_query(f"?- {text}", theory.prefixes, _NAME), position=_PLACE)
    return query, [], ()


def _is_used(atom: Atom, theory: Theory) -> bool:
    arity, stored = len(atom.arguments), theory.assertions.atoms
    if arity not in (1, 2):
        return False
    in_rules = (node for rule in theory.rules for node in walk(rule.head, rule.body))
    return bool(stored.count((arity, stored.terms.encode(atom.predicate), None))) or any(
        isinstance(node, Atom) and (node.predicate, len(node.arguments)) == (atom.predicate, arity)
        for node in in_rules
    )


def _read_sparql(text: str, theory: Theory) -> tuple[Query, list[Variable], tuple[Notice, ...]]:
    """The required triples, and all variables that an answer may have."""
    parsed = parse_query(text, _NAME, {"": DEFAULT.base, **STANDARD_PREFIXES, **theory.prefixes})
    select = parsed.select
    body = conjunction(_required(select.where))
    if not any(isinstance(node, Triple) for node in walk(body)):
        hint = "give the triples of one answer, or write the query as `?- body.`"
        raise UnsupportedError("this query requires no triple to explain", _PLACE, hint)
    nodes = list(tree.walk(select))
    if any(
        isinstance(node, tree.Call) and node.function in ("TRIPLE", "ISTRIPLE") for node in nodes
    ):
        hint = "write the triple term without variables"
        raise UnsupportedError(
            "a query that looks inside triple terms cannot be explained", _PLACE, hint
        )
    plain = (
        tree.Select
        | tree.GroupPattern
        | tree.UnionPattern
        | tree.BasicPattern
        | IRI
        | Literal
        | TripleTerm
        | Variable
    )
    is_whole = all(isinstance(node, plain) for node in nodes) and not (
        parsed.default_graphs
        or parsed.named_graphs
        or any(isinstance(node, tree.GroupPattern) and node.filters for node in nodes)
        or any(isinstance(node, tree.Select) for node in nodes[1:])
    )
    if not is_whole and parsed.form == "ASK":
        hint = "the verdict on its triples could differ from its own: write it as `?- body.`"
        raise UnsupportedError("only an ASK of plain triples can be explained", _PLACE, hint)
    shown = tuple(v for v in variables(body) if not v.name.startswith("_:"))
    others = [node for node in nodes if isinstance(node, Variable)]
    return Query(shown, body), others, () if is_whole else (_PARTLY_EXPLAINED,)


def _required(pattern: tree.Pattern) -> Iterator[Formula]:
    if isinstance(pattern, tree.BasicPattern):
        yield from pattern.triples
    elif isinstance(pattern, tree.GroupPattern):
        for part in pattern.parts:
            yield from _required(part)
    elif isinstance(pattern, tree.UnionPattern):
        yield disjunction(conjunction(_required(each)) for each in pattern.alternatives)


def _value(given: Any, theory: Theory) -> Term:
    term: Term
    if type(given).__module__.startswith("rdflib"):
        from hornbeam.interchange.rdf.rdflib_terms import from_rdflib

        term = from_rdflib(given)
    elif not isinstance(given, str):
        raise InputError(f"{given!r} is neither an rdflib term nor a term in N-Triples")
    elif given.startswith("<<("):
        from hornbeam.interchange.rdf.lines import parse_triple_term

        term = parse_triple_term(given)
    elif _N_TRIPLES_TERM.fullmatch(given):
        term = from_text(given)
    else:
        return _written(given, theory)
    # Results write a list or a function term as a literal of this datatype.
    if isinstance(term, Literal) and term.datatype == HORNBEAM.term.value:
        return _written(term.lexical, theory)
    return term


def _written(text: str, theory: Theory) -> Term:
    """A term in the Datalog notation, which tables of results use too."""
    with suppress(InputError):
        body = read_query(f"?- X = {text}.", theory.prefixes, _NAME).body
        if isinstance(body, Equal) and not variables(body.right):
            return body.right
    raise InputError(f"{text!r} is not a term", hint='write <iri>, _:label, "text" or a number')
