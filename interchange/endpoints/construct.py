"""Loads the result of a user's CONSTRUCT query.

A graph result can be neither paged nor counted, and a truncated one may still parse. So the WHERE
clause is sent as a SELECT, and the template is instantiated here.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import count
from typing import cast

from hornbeam.interchange.endpoints.collector import TripleCollector
from hornbeam.interchange.endpoints.paging import Pager, Selection, iri_text
from hornbeam.interchange.endpoints.results import Solution
from hornbeam.interchange.sparql.tokens import Token, Tokens
from hornbeam.interchange.sparql.triples import TemplateParser
from hornbeam.model.formulas import Triple
from hornbeam.model.sparql import BasicPattern, is_blank, mentioned
from hornbeam.model.terms import BlankNode, RdfTerm, Term, TripleTerm, Variable, make_triple_term
from hornbeam.model.vocabulary import STANDARD_PREFIXES


def load_construct(
    text: str, prefixes: Mapping[str, str], pager: Pager, triples: TripleCollector
) -> None:
    template, selection = _as_selection(text, {**STANDARD_PREFIXES, **prefixes})
    numbers = count()
    pager.client.has_answered = False  # an error now is a fault of the user's query
    pager.slice(selection, "LIMIT 1")
    has_blank = " || ".join(f"(BOUND(?{name}) && isBlank(?{name}))" for name in selection.variables)
    ground = pager.solutions(selection.where(f"!({has_blank})"))
    triples.add(_instantiate(template, selection, ground, numbers))
    others = pager.with_blank_nodes(selection.where(has_blank))
    if others is None:
        raise pager.client.missing_data("the blank nodes of the result do not fit in one response")
    triples.add(_instantiate(template, selection, others, numbers))


def _instantiate(
    template: tuple[Triple, ...],
    selection: Selection,
    solutions: Iterable[Solution],
    numbers: Iterator[int],
) -> Iterator[Solution]:
    variables = [*map(Variable, selection.variables)]
    blank_nodes = [*filter(is_blank, mentioned(BasicPattern(template)))]
    for solution in solutions:
        bound: dict[Term, Term | None] = dict(zip(variables, solution, strict=True))
        bound |= {node: BlankNode(f"template {next(numbers)}") for node in blank_nodes}
        for triple in template:
            terms = (triple.subject, triple.predicate, triple.object)
            yield tuple(_bound(term, bound) for term in terms)


def _bound(term: Term, values: Mapping[Term, Term | None]) -> RdfTerm | None:
    if not isinstance(term, TripleTerm):
        return cast(RdfTerm | None, values.get(term, term))
    s, p, o = (_bound(part, values) for part in (term.subject, term.predicate, term.object))
    return make_triple_term(s, p, o) if s and p and o else None


def _as_selection(text: str, prefixes: Mapping[str, str]) -> tuple[tuple[Triple, ...], Selection]:
    """WHERE is passed on unparsed, as it may use SERVICE and the endpoint's own extensions."""
    tokens = Tokens(text, "the CONSTRUCT query", prefixes, None)
    tokens.prologue()
    tokens.expect("CONSTRUCT", "a CONSTRUCT query")
    template = TemplateParser(tokens).template() if tokens.at("{") else None
    dataset = ""
    while tokens.take("FROM"):
        dataset += f"FROM {'NAMED ' if tokens.take('NAMED') else ''}<{tokens.iri().value}> "
    tokens.take("WHERE")
    start = tokens.next.offset
    if template is None:  # CONSTRUCT WHERE
        template = TemplateParser(tokens).template()
    elif not tokens.at("{"):
        raise tokens.unexpected("WHERE or '{'")
    where, modifiers = _split_modifiers(text[start:])
    in_template = mentioned(BasicPattern(template))
    variables = [each.name for each in in_template if not is_blank(each)]
    # Each solution gets blank nodes of its own, even if it differs only outside the template.
    if any(map(is_blank, in_template)) and all(token.key != "GROUP" for token in modifiers):
        variables += [token.text[1:] for token in where if token.key == "variable"]
    names = tuple(dict.fromkeys(variables)) or ("hornbeamNothing",)
    subquery = f"{{ SELECT {Selection('', names).projection} WHERE {text[start:]}\n}}"
    return template, Selection(subquery, names, _prologue(tokens, [*where, *modifiers]), dataset)


def _split_modifiers(text: str) -> tuple[list[Token], list[Token]]:
    """The tokens up to the brace that closes the first one, and the rest."""
    tokens, depth = Tokens(text, "the WHERE clause", {}, None), 0
    where: list[Token] = []
    while depth or not where:
        if tokens.at("end"):
            raise tokens.unexpected("'}'")
        where.append(tokens.advance())
        depth += (where[-1].key == "{") - (where[-1].key == "}")
    modifiers = []
    while not tokens.at("end"):
        modifiers.append(tokens.advance())
    return where, modifiers


def _prologue(tokens: Tokens, sent: list[Token]) -> str:
    """A prefix that we do not know may be one that the endpoint predefines."""
    used = {token.text.partition(":")[0] for token in sent if token.key == "name"}
    lines = [f"BASE <{tokens.base}>"] if tokens.base else []
    for name in sorted(used & tokens.prefixes.keys()):
        lines.append(f"PREFIX {name}: {iri_text(tokens.prefixes[name])}")
    return " ".join(lines) + "\n"
