"""Reads N3: its triples as data, and its implications as rules."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress

from hornbeam.interchange.documents import DecodedDocument, LoadContext
from hornbeam.interchange.rdf.lines import to_line, write_lines
from hornbeam.interchange.rdf.parsing import check_brackets, parse_to_file
from hornbeam.interchange.rules.languages.cursor import RuleTokens
from hornbeam.interchange.rules.languages.n3.builtins import (
    N3Builtins,
    NotTranslatableError,
    is_builtin,
    short_name,
)
from hornbeam.interchange.rules.languages.n3.parser import (
    LOG,
    N3List,
    N3Parser,
    N3Term,
    N3Triple,
    QuotedFormula,
)
from hornbeam.interchange.rules.languages.statements import (
    FALSE_VALUE,
    TRUE_VALUE,
    Citation,
    absent,
    without_guard,
)
from hornbeam.interchange.rules.names import NameResolver
from hornbeam.interchange.rules.reading import fresh_variables
from hornbeam.interchange.workspace import contains
from hornbeam.model import formulas as f
from hornbeam.model.errors import Notice, Position, UnsupportedError
from hornbeam.model.rules import Rule
from hornbeam.model.sources import Source, TripleFile
from hornbeam.model.terms import IRI, BlankNode, ListTerm, Literal, Term, Variable
from hornbeam.model.traversal import children, map_terms, variables, walk
from hornbeam.model.vocabulary import RDF

_ADVICE = "a rule is { triples and built-ins } => { triples }"


def read_n3(document: DecodedDocument, context: LoadContext) -> Source:
    check_brackets(document)
    if not contains(document.path, b"{", b"=>", b"<=", b"swap/log#"):
        with suppress(SyntaxError):  # plain triples need not be held in memory
            return parse_to_file(document, context)
    names = NameResolver({}, document.base, document.scope)
    tokens = RuleTokens(document.text(), document.name, names)
    tokens.prefixes = {"": document.base.partition("#")[0] + "#"}
    data, rules = _Data(), list[Rule]()
    makes_lists = reads_lists = False
    for triples, citation in N3Parser(tokens).statements():
        context.budget.check(f"reading {document.name}")
        for triple in triples:
            if triple.predicate != LOG.implies:
                data.add(triple, citation)
                continue
            implication = _Implication(triple, citation)
            try:
                rules += implication.rules()
            except NotTranslatableError as construct:
                message = f"this rule is not run, since {construct} is not supported"
                tokens.notices.append(Notice(message, citation.position, incomplete=True))
            makes_lists |= implication.makes_lists
            reads_lists |= implication.reads_lists
    if makes_lists and reads_lists:
        message = "the list built-ins see the lists of the data, but not those that rules conclude"
        tokens.notices.append(Notice(message, Position(document.name), incomplete=True))

    def scoped(term: Term) -> Term:
        return names.blank(term.label) if isinstance(term, BlankNode) else term

    file = TripleFile(context.new_file(), document.scope)
    write_lines(file.path, (to_line(e) for e in data.triples if not isinstance(e.subject, Literal)))
    # N-Triples has no literal subjects.
    rules += (Rule(map_terms(e, scoped)) for e in data.triples if isinstance(e.subject, Literal))
    written = tokens.document(rules) if rules else None
    return Source(document.name, (file,), written, "n3", tokens.declared, tuple(tokens.notices))


def _refusal(construct: str, citation: Citation) -> UnsupportedError:
    return UnsupportedError(f"{construct} is not supported in N3", citation.position, _ADVICE)


def _collection(
    items: Sequence[Term], new_cell: Callable[[], Term], triples: list[f.Triple]
) -> Term:
    """Adds the triples of an RDF collection, and returns its first cell."""
    cells = [*(new_cell() for _ in items), RDF.nil]
    for cell, item, rest in zip(cells, items, cells[1:], strict=False):
        triples += f.Triple(cell, RDF.first, item), f.Triple(cell, RDF.rest, rest)
    return cells[0]


class _Data:
    def __init__(self) -> None:
        self.triples: list[f.Triple] = []
        # A list is a value in N3, so equal lists are one node.
        self._lists: dict[N3List, Term] = {}
        self._cells = (BlankNode(f"cell{number}") for number in itertools.count())

    def add(self, triple: N3Triple, citation: Citation) -> None:
        stated = f.Triple(*(self._term(each, citation) for each in triple))
        if not isinstance(stated.predicate, IRI):
            raise _refusal("a property that is not an IRI", citation)
        self.triples.append(stated)

    def _term(self, term: N3Term, citation: Citation) -> Term:
        if isinstance(term, QuotedFormula):
            raise _refusal("a quoted formula outside an implication", citation)
        if isinstance(term, Variable):
            raise _refusal("a variable outside an implication", citation)
        if not isinstance(term, N3List):
            return term
        if term not in self._lists:
            items = [self._term(each, citation) for each in term.items]
            self._lists[term] = _collection(items, self._cells.__next__, self.triples)
        return self._lists[term]


def _parts(term: N3Term) -> Iterator[N3Term]:
    yield term
    if isinstance(term, N3List):
        yield from (part for item in term.items for part in _parts(item))
    elif isinstance(term, QuotedFormula):
        yield from (part for triple in term.triples for each in triple for part in _parts(each))


class _Implication:
    def __init__(self, implication: N3Triple, citation: Citation) -> None:
        self.makes_lists = self.reads_lists = False
        self._premise, _, self._conclusion = implication
        self._citation = citation
        parts = (part for side in implication for part in _parts(side))
        self._fresh = fresh_variables({e.name for e in parts if isinstance(e, Variable)}, "v")
        self._computed_lists: set[Variable] = set()

    def rules(self) -> list[Rule]:
        if self._premise == FALSE_VALUE:
            return []
        body = self._conditions(self._triples(self._premise), set())
        if f.FALSE in body:
            return []
        if self._conclusion == FALSE_VALUE:
            return [self._citation.rule(f.FALSE, body)]
        head, new_nodes = self._head(variables(*body))
        if not head:
            return []
        return [self._citation.rule(f.conjunction(head), [*without_guard(head, body), *new_nodes])]

    def _triples(self, formula: N3Term) -> Sequence[N3Triple]:
        if formula == TRUE_VALUE:
            return ()
        if not isinstance(formula, QuotedFormula):
            raise _refusal("an implication between things that are not formulas", self._citation)
        return formula.triples

    def _term(self, term: N3Term, nodes: dict[BlankNode, Variable]) -> Term:
        if isinstance(term, QuotedFormula):
            raise _refusal("a formula within a formula", self._citation)
        if isinstance(term, N3List):
            return ListTerm(tuple(self._term(each, nodes) for each in term.items))
        if isinstance(term, BlankNode) and term not in nodes:
            nodes[term] = next(self._fresh)
        return nodes[term] if isinstance(term, BlankNode) else term

    def _with_collections(
        self, triples: Iterable[f.Triple], new_cell: Callable[[], Term]
    ) -> list[f.Triple]:
        found: list[f.Triple] = []

        def node(term: Term) -> Term:
            if not isinstance(term, ListTerm):
                return term
            return _collection([*map(node, term.items)], new_cell, found)

        for each in triples:
            found.append(f.Triple(node(each.subject), node(each.predicate), node(each.object)))
        return found

    def _conditions(self, triples: Sequence[N3Triple], given: set[Variable]) -> list[f.Formula]:
        negated = [each.object for each in triples if self._is_negation(each)]
        others = [each for each in triples if not self._is_negation(each)]
        for each in others:
            has_formula = any(isinstance(p, QuotedFormula) for term in each for p in _parts(term))
            name = each.predicate
            if has_formula and isinstance(name, IRI) and is_builtin(f.Triple(name, name, name)):
                raise NotTranslatableError(f"the built-in {short_name(name)} on formulas")
        nodes: dict[BlankNode, Variable] = {}
        atoms = [f.Triple(*(self._term(term, nodes) for term in each)) for each in others]
        matched = self._with_collections(
            itertools.filterfalse(is_builtin, atoms), self._fresh.__next__
        )
        builtins = N3Builtins({*given, *variables(*matched)}, self._fresh)
        body = [*matched, *builtins.conditions([*filter(is_builtin, atoms)])]
        self.reads_lists |= builtins.reads_collections
        self._computed_lists |= builtins.computed_lists
        for formula in negated:
            inner = self._conditions(self._triples(formula), set(builtins.bound))
            body.append(absent(f.conjunction(inner), builtins.bound))
        return body

    def _is_negation(self, triple: N3Triple) -> bool:
        """`log:notIncludes` with an unbound scope asks about all that is known."""
        scope = triple.subject
        if triple.predicate != LOG.notIncludes or not isinstance(scope, Variable | BlankNode):
            return False
        assert isinstance(self._premise, QuotedFormula)
        uses = sum(part == scope for part in _parts(self._premise))
        premises = self._premise.triples
        return uses == max(1, sum(each[:2] == (scope, LOG.notIncludes) for each in premises))

    def _head(self, bound: Sequence[Variable]) -> tuple[list[f.Triple], list[f.Formula]]:
        """The triples, and the equations for their new nodes.

        As in cwm and EYE, matches that give the same conclusion share its nodes.
        """
        nodes: dict[BlankNode, Variable] = {}
        written = self._triples(self._conclusion)
        atoms = [f.Triple(*(self._term(term, nodes) for term in each)) for each in written]
        used = [each for each in variables(*atoms) if each not in nodes.values()]
        for variable in used:
            if variable not in bound:
                raise _refusal(f"?{variable.name}, which no premise binds,", self._citation)
            if variable in self._computed_lists:
                raise NotTranslatableError("a computed list in a conclusion")
        made = list(nodes.values())

        def new_cell() -> Variable:
            made.append(next(self._fresh))
            return made[-1]

        self.makes_lists = any(isinstance(e, ListTerm) and children(e) for e in walk(*atoms))
        head = self._with_collections(atoms, new_cell)
        stem = self._conclusion.offset if isinstance(self._conclusion, QuotedFormula) else 0
        new_node = self._citation.new_node
        return head, [f.Equal(v, new_node(f"{stem} {v.name}", used)) for v in made]
