"""RIF's presentation syntax, as a pyparsing grammar whose actions build the model.

Each production commits after its first token (pyparsing's `-`), so that no action runs twice
and an error names the place where it is.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import pyparsing as pp

from hornbeam.interchange.documents import Lines, located
from hornbeam.interchange.language_tags import tagged
from hornbeam.interchange.rules.atoms import dl_query
from hornbeam.interchange.rules.names import NameResolver
from hornbeam.interchange.rules.rif.building import RULE_KINDS, PartialRule, RuleBuilder, membership
from hornbeam.interchange.rules.rif.presentation import tokens
from hornbeam.interchange.rules.rif.presentation.combinators import (
    Choice,
    Delimiter,
    Nesting,
    closing,
    opening,
)
from hornbeam.interchange.rules.rif.presentation.tokens import CONSTANT, FLAT_FORMULA, OPEN, SIMPLE
from hornbeam.interchange.rules.tokens import IRI_REFERENCE, NCNAME, STRING, number, unquote
from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.errors import InputError, Position
from hornbeam.model.rules import Annotation, Document, Group, Import, Priority, Query, Rule

_ANNOTATION = r"\(\*"
_AGGREGATE = r"(?i:count|sum|min|max|avg)\s*\{"
_FLAT_FORMULA = re.compile(FLAT_FORMULA)
_STRING = re.compile(STRING)
_RELATIONS: dict[str, Callable[[t.Term, t.Term], f.Formula]] = {
    "=": f.Equal,
    "#": membership,
    "##": f.Subclass,
}


def read_document(text: str, name: str, names: NameResolver) -> Document:
    grammar = _Grammar(text, name, names)
    document: Document = grammar.parse(grammar.document())
    return document


def read_query(text: str, name: str, names: NameResolver) -> Query:
    grammar = _Grammar(text, name, names)
    query: Query = grammar.parse(grammar.query())
    return query


class _Grammar:
    def __init__(self, text: str, name: str, names: NameResolver) -> None:
        self._lines = Lines(text, name)
        self._text = tokens.without_comments(text, self._lines)
        self._names = names
        self._builder = RuleBuilder(names)
        self._simple_terms: dict[str, Any] = {}
        self._constant = self._build(pp.Regex(CONSTANT).set_name("a constant"), self._simple)
        self._variable = self._build(pp.Regex(tokens.VARIABLE).set_name("a variable"), self._simple)
        self._variables = self._build(
            pp.Regex(rf"(?:{tokens.VARIABLE}\s*+)++").set_name("a variable"),
            lambda text: tuple(map(self._simple, tokens.FLAT_TOKEN.findall(text))),
        )
        self._nesting = Nesting(self._position)
        self._term = Choice("a term", self._nesting)
        self._formula = Choice("a formula", self._nesting)
        self._annotation = self._define_annotation()
        self._inner_annotations = self._build(pp.OneOrMore(self._annotation), self._hoist)
        self._define_term()
        self._define_formula()

    def parse(self, start: pp.ParserElement) -> Any:
        try:
            whole = start + Delimiter(r"\s*\Z", "the end of the text")
            return whole.parse_with_tabs().parse_string(self._text)[0]
        except pp.ParseBaseException as error:
            expected = error.msg.removeprefix("Expected ")
            raise tokens.syntax_error(self._text, error.loc, expected, self._lines) from None

    def _build(
        self, element: pp.ParserElement, make: Callable[..., Any], with_position: bool = False
    ) -> pp.ParserElement:
        """Replaces the element's tokens by `make(*tokens)`."""

        def action(text: str, offset: int, found: pp.ParseResults) -> Any:
            try:
                if with_position:
                    return make(self._position(offset), *found)
                return make(*found)
            except InputError as error:
                raise located(error, self._position(offset)) from None

        return element.set_parse_action(action)

    def _position(self, offset: int) -> Position:
        while self._text[offset : offset + 1].isspace():
            offset += 1
        return self._lines.position(offset)

    # IRIMETA ::= '(*' IRICONST? (Frame | 'And' '(' Frame* ')')? '*)'
    def _define_annotation(self) -> pp.ParserElement:
        identifier = self._build(pp.Regex(rf"{CONSTANT}(?!\s*\[|{OPEN})"), self._simple)
        content = pp.Opt(identifier, default=None) + pp.Opt(self._formula, default=f.TRUE)
        annotation = Delimiter(r"\(\*") - content - Delimiter(r"\*\)", "a frame or '*)'")
        builder = self._builder
        return self._build(
            annotation,
            lambda name, meta: builder.annotations(name, meta, builder.take_bare_frames()),
        )

    # TERM ::= IRIMETA? (Const | Var | Expr | List | 'External' '(' Expr ')'), and aggregates
    def _define_term(self) -> None:
        build, builder, term = self._build, self._builder, self._term
        key = build(pp.Regex(rf"(?:{NCNAME}|{STRING})\s*->"), _argument_name)
        uniterm = self._constant - Delimiter(r"\(") - pp.ZeroOrMore(key - term | term)
        listed = opening("List") - pp.Group(pp.ZeroOrMore(term)) - pp.Opt(Delimiter(r"\|") - term)
        group = Delimiter(r"\[") - pp.ZeroOrMore(self._variable) - Delimiter(r"\]")
        aggregate = pp.Regex(r"\w+") - Delimiter(r"\{") - pp.Group(self._variable - pp.Opt(group))
        aggregate = aggregate - Delimiter(r"\|") - self._formula - Delimiter(r"\}")
        term.define(
            (tokens.FLAT_CALL, build(pp.Regex(tokens.FLAT_CALL), self._flat_call)),
            (CONSTANT + OPEN, build(uniterm - closing("a term"), self._uniterm)),
            (SIMPLE, build(pp.Regex(SIMPLE), self._simple)),
            ("External" + OPEN, build(opening("External") - term - closing(), builder.external)),
            ("List" + OPEN, build(listed - closing("a term"), _list)),
            (_AGGREGATE, build(aggregate, self._aggregate)),
            (_ANNOTATION, self._inner_annotations - term),
        )

    # FORMULA ::= IRIMETA? ('And' | 'Or') '(' FORMULA* ')' | 'Exists' Var+ '(' FORMULA ')' | ATOMIC
    def _define_formula(self) -> None:
        build, formula, term = self._build, self._formula, self._term
        run = pp.Regex(rf"(?:{FLAT_FORMULA}\s*+)++").set_parse_action(self._flat_run)
        parts = pp.ZeroOrMore(run | formula) + closing("a formula")
        exists = (
            Delimiter("Exists") - self._variables - Delimiter(r"\(", "a variable or '('") - formula
        )
        slots = pp.ZeroOrMore(term - Delimiter("->") - term) - Delimiter(r"\]", "a slot or ']'")
        atomic = term + pp.Opt(pp.Regex(r"##?|=") - term | pp.Literal("[") - slots)
        formula.define(
            (FLAT_FORMULA, build(pp.Regex(FLAT_FORMULA), self._flat_formula)),
            ("And" + OPEN, build(opening("And") - parts, lambda *each: f.conjunction(each))),
            ("Or" + OPEN, build(opening("Or") - parts, lambda *each: f.disjunction(each))),
            (r"Exists\s*\?", build(exists - closing(), f.Exists)),
            (_word("Naf"), build(Delimiter("Naf") - formula, f.Naf)),
            (_word("Neg"), build(Delimiter("Neg") - formula, self._builder.strong_negation)),
            (r"DL\s*\[", self._define_dl_atom()),
            (_ANNOTATION, self._inner_annotations - formula),
            (OPEN, Delimiter(r"\(") - formula - closing()),
            (rf"{SIMPLE}|(?:External|List){OPEN}|{_AGGREGATE}", build(atomic, self._atomic)),
        )

    def _define_dl_atom(self) -> pp.ParserElement:
        target = self._build(pp.Regex(rf"{CONSTANT}(?=\s*[-+?]=)"), self._simple)
        update = self._build(target - pp.Regex("[-+?]=") - self._constant, f.DLInput)
        updates = pp.Group(pp.ZeroOrMore(update + pp.Opt(Delimiter(",")))) + pp.Opt(Delimiter(";"))
        name = (self._constant | self._variable).set_name("a class or a property")
        query = pp.Opt(pp.Regex(r"Neg\s|-(?![0-9])"), default="") + name
        query += pp.Opt(Delimiter("##") - name, default=None)
        arguments = pp.Opt(Delimiter(OPEN) - pp.ZeroOrMore(self._term) - closing("a term"))
        atom = Delimiter(r"DL\s*\[") - updates - query - Delimiter(r"\]") - arguments
        return self._build(atom, lambda *parts: self._builder.atomic(_dl_atom(*parts)))

    # RULE ::= 'Forall' Var+ '(' CLAUSE ')' | CLAUSE, and CLAUSE ::= Implies | ATOMIC
    def _define_clause(self) -> pp.ParserElement:
        build, formula = self._build, self._formula
        clause = Choice("a rule", self._nesting)
        kinds = "|".join(RULE_KINDS)
        kind = pp.Regex(kinds) - pp.Opt(self._constant, default=None)
        inside = Delimiter(r"\(", "a variable or '('") - clause - closing("':-'")
        clause.define(
            (r"Forall\s*\?", build(Delimiter("Forall") - self._variables - inside, _quantified)),
            (_word(kinds), build(kind - inside, _of_kind)),
            (_ANNOTATION, self._inner_annotations - clause),
            (":-", build(Delimiter(":-") - formula, lambda body: PartialRule(f.FALSE, body))),
            ("", build(formula + pp.Opt(Delimiter(":-") - formula), PartialRule)),
        )
        return clause

    # Group ::= IRIMETA? 'Group' '(' (RULE | Group)* ')'
    def _define_group(self) -> pp.ParserElement:
        build, sentence = self._build, Choice("a rule", self._nesting)
        group = opening("Group") - pp.ZeroOrMore(sentence) - closing("a rule")
        fact = rf"{FLAT_FORMULA}\s*+(?!:-)"
        priority = opening("Overrides") - self._constant - self._constant - closing()
        sentence.define(
            (fact, pp.Regex(rf"(?:{fact})++").set_parse_action(self._facts)),
            (_ANNOTATION, self._annotation),
            ("Group" + OPEN, build(group, lambda *items: Group(tuple(_annotated(items))))),
            ("Overrides" + OPEN, build(priority, _priority, with_position=True)),
            ("", build(pp.And([self._define_clause()]), self._rule, with_position=True)),
        )
        return group

    def _define_directive(self) -> pp.ParserElement:
        build, names = self._build, self._names
        iri = pp.Regex(IRI_REFERENCE).set_name("an IRI between < and >")
        location = build(iri.copy(), lambda token: names.location(token[1:-1]))
        iri = build(iri, lambda token: names.iri(token[1:-1]).value)
        prefix = pp.Opt(pp.Regex(rf"{NCNAME}:?|:"), default="")
        return (
            build(opening("Prefix") - prefix - iri - closing(), self._prefix)
            | build(opening("Base") - iri - closing(), self._base)
            | build(
                opening("Import") - location - pp.Opt(iri, default=None) - closing(),
                lambda at, location, profile: Import(location, profile, at),
                with_position=True,
            )
            | build(opening("Dialect") - pp.Regex(NCNAME) - closing(), self._dialect)
        )

    # Document ::= IRIMETA? 'Document' '(' Base? Prefix* Import* Group? ')'
    def document(self) -> pp.ParserElement:
        directive, group = self._define_directive(), self._define_group()
        items = pp.ZeroOrMore(directive | self._annotation | group)
        # An annotation before `Document` may use the prefixes that are declared inside it.
        ahead = self._build(pp.Empty(), self._predeclare_prefixes)
        wrapped = pp.Regex("Document" + OPEN) - items - closing("a directive, 'Group('")
        whole = (wrapped | group).set_name("'Document('")
        return self._build(
            ahead + pp.ZeroOrMore(directive | self._annotation) + whole, self._document
        )

    def query(self) -> pp.ParserElement:
        formula = self._build(
            pp.And([self._formula]),
            lambda at, body: self._builder.query(body, at),
            with_position=True,
        )
        return pp.ZeroOrMore(self._define_directive()).suppress() + formula

    def _simple(self, token: str) -> Any:
        term = self._simple_terms.get(token)
        if term is None:
            term = self._simple_terms[token] = self._read_simple(token)
        return term

    def _read_simple(self, token: str) -> t.Term:
        first = token[0]
        if first == "?":
            name = unquote(token[1:]) if token[1] == '"' else token[1:]
            if not name:
                raise InputError("a variable needs a name")
            return t.Variable(name)
        if first == "<":
            return self._names.iri(token[1:-1])
        if string := _STRING.match(token):
            lexical, suffix = unquote(string[0]), token[string.end() :]
            if suffix.startswith("^^"):
                return self._builder.constant(lexical, self._simple(suffix[2:]).value)
            return tagged(lexical, suffix[1:]) if suffix else t.Literal(lexical)
        if token.startswith("_:"):
            return self._names.blank(token[2:])
        if ":" in token:
            return self._names.prefixed(token)
        if first == "_":
            return t.LocalConstant(token[1:], self._names.scope)
        return number(token)

    def _flat_call(self, text: str) -> t.Term:
        return self._call(tokens.FLAT_TOKEN.findall(text))

    def _call(self, found: list[str]) -> t.Term:
        if found[0] == "External":
            return self._builder.external(self._call(found[2:]))
        return self._builder.uniterm(self._simple(found[0]), [*map(self._simple, found[2:])])

    def _flat_formula(self, text: str) -> f.Formula:
        found = tokens.FLAT_TOKEN.findall(text)
        if found[0] == "Naf":
            return f.Naf(self._flat_formula(text.removeprefix("Naf")))
        if found[1] == "(":
            return self._builder.atom(self._call(found))
        others = [self._call(found[2:])] if "(" in found else map(self._simple, found[2:])
        return self._atomic(self._simple(found[0]), found[1], *others)

    def _flat_formulas(self, offset: int, run: str) -> list[tuple[int, f.Formula]]:
        formulas = []
        for match in _FLAT_FORMULA.finditer(run):
            start = offset + match.start()
            try:
                formulas.append((start, self._flat_formula(match[0])))
            except InputError as error:
                raise located(error, self._lines.position(start)) from None
        return formulas

    def _flat_run(self, text: str, offset: int, found: pp.ParseResults) -> list[f.Formula]:
        return [formula for _, formula in self._flat_formulas(offset, found[0])]

    def _facts(self, text: str, offset: int, found: pp.ParseResults) -> list[Rule]:
        return [
            self._builder.rule(PartialRule(head), self._lines.position(start))
            for start, head in self._flat_formulas(offset, found[0])
        ]

    def _uniterm(self, functor: t.Constant, *items: Any) -> t.Term:
        keys = [each[0] for each in items if isinstance(each, tuple)]
        return self._builder.uniterm(functor, [e for e in items if not isinstance(e, tuple)], keys)

    def _atomic(self, term: t.Term, operator: str = "", *others: t.Term) -> f.Formula:
        if operator == "[":
            return self._builder.frame(term, others)
        if operator:
            return self._builder.atomic(_RELATIONS[operator](term, *others))
        return self._builder.atom(term)

    def _aggregate(self, name: Any, listed: pp.ParseResults, condition: f.Formula) -> t.Term:
        return self._builder.aggregate(name.lower(), [*listed], condition)

    def _rule(self, position: Position, clause: PartialRule) -> Rule:
        return self._builder.rule(clause, position)

    def _hoist(self, *annotations: Annotation) -> list[object]:
        self._builder.hoisted += annotations
        return []

    def _prefix(self, prefix: str, namespace: str) -> list[object]:
        self._builder.declare(prefix.removesuffix(":"), namespace)
        self._simple_terms.clear()
        return []

    def _base(self, iri: str) -> list[object]:
        self._names.base = iri
        self._simple_terms.clear()
        return []

    def _dialect(self, name: str) -> list[object]:
        self._builder.is_polymorphic |= name.upper().endswith("FLD")
        return []

    def _predeclare_prefixes(self) -> list[object]:
        if self._text.lstrip().startswith("(*"):
            declaration = rf"{STRING}|Prefix{OPEN}\s*({NCNAME})\s*({IRI_REFERENCE})"
            for prefix, iri in re.findall(declaration, self._text):
                if prefix:
                    self._names.prefixes[prefix] = self._names.iri(iri[1:-1]).value
        return []

    def _document(self, *items: Any) -> Document:
        """Annotations that come just before a group are its own; the others are the document's."""
        groups: list[Group] = []
        annotations: list[Annotation] = []
        waiting: list[Annotation] = []
        for item in items:
            if isinstance(item, Annotation):
                waiting.append(item)
                continue
            if isinstance(item, Group):
                groups.append(Group(item.sentences, tuple(waiting)))
            else:
                annotations += waiting
            waiting = []
        imports = [each for each in items if isinstance(each, Import)]
        return self._builder.document(groups, imports, annotations + waiting)


def _argument_name(token: str) -> tuple[str]:
    name = token.removesuffix("->").rstrip()
    return (unquote(name) if name[0] == '"' else name,)


def _list(items: pp.ParseResults, tail: t.Term | None = None) -> t.Term:
    if tail and not items:
        raise InputError("an open list needs an item before its '|'")
    return t.make_list((*items,), tail)


def _word(alternatives: str) -> str:
    return rf"(?:{alternatives})(?![\w:.-])"


def _priority(position: Position, superior: t.Constant, inferior: t.Constant) -> Priority:
    return Priority(superior, inferior, position)


def _of_kind(keyword: str, label: t.Constant | None, clause: PartialRule) -> PartialRule:
    return replace(clause, kind=RULE_KINDS[keyword], label=label)


def _quantified(declared: tuple[t.Variable, ...], clause: PartialRule) -> PartialRule:
    return replace(clause, declared=(*declared, *clause.declared))


def _dl_atom(
    inputs: pp.ParseResults, sign: str, name: t.Term, superclass: t.Term | None, *arguments: t.Term
) -> f.DLAtom:
    if not (query := dl_query(name, superclass, arguments)):
        hint = "a dl-atom looks like DL[ex:C += ex:p; ex:Q](?x) or DL[ex:C ## ex:D]"
        raise InputError("wrong number of arguments", hint=hint)
    return f.DLAtom((*inputs,), f.Neg(query) if sign else query)


def _annotated(items: tuple[Any, ...]) -> list[Any]:
    """Gives each annotation to the rule or group that follows it."""
    sentences, waiting = [], []
    for item in items:
        if isinstance(item, Annotation):
            waiting.append(item)
        elif waiting and not isinstance(item, Priority):
            sentences.append(replace(item, annotations=(*waiting, *item.annotations)))
            waiting = []
        else:
            sentences.append(item)
    return [*sentences, Group((), tuple(waiting))] if waiting else sentences
