"""Statements of the Datalog notation: directives, rules, priorities and queries."""

from __future__ import annotations

import re
from collections import Counter
from functools import cached_property

from hornbeam.interchange.documents import located
from hornbeam.interchange.rules.atoms import is_builtin_predicate
from hornbeam.interchange.rules.datalog.formulas import ClassOrVariable, FormulaParser
from hornbeam.interchange.rules.datalog.scanner import (
    BOOLEANS,
    CONSTANTS,
    NAME,
    PREFIXED,
    QUOTED,
    SPACE,
    STRING,
    is_variable_name,
)
from hornbeam.interchange.rules.names import NameResolver
from hornbeam.interchange.rules.reading import MAX_DEPTH, as_query, check_depth, check_head
from hornbeam.interchange.rules.tokens import IRI_REFERENCE, LANGUAGE, NCNAME, NUMBER
from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.errors import InputError, Position
from hornbeam.model.operators import ARROWS
from hornbeam.model.rules import (
    Annotation,
    Document,
    Group,
    Import,
    Priority,
    Query,
    Rule,
    Sentence,
)
from hornbeam.model.traversal import map_terms, variables, walk

_KIND_OF_ARROW = {arrow: kind for kind, arrow in ARROWS.items()}

_SYMBOL = rf"{PREFIXED}|{NAME}|{QUOTED}|{IRI_REFERENCE}"
_ARGUMENT = rf"{_SYMBOL}|-?{NUMBER}|{STRING}(?:@{LANGUAGE})?"
_PLAIN_FACT = (
    rf"{SPACE}((?>{_SYMBOL}))\(\s*+((?>{_ARGUMENT})(?:\s*+,\s*+(?>{_ARGUMENT}))*+)\s*+\)\s*+\."
)
# In a shorter text, compiling those patterns takes longer than they save.
BULK_SIZE = 5_000
_KINDS = {"'": "quoted", '"': "string", "<": "iri", **dict.fromkeys("-.0123456789", "number")}
_AFTER_SUPERIOR = re.compile(r"(?:\^\^\S++|:\w++)?+\s*+>(?!=)")
_PREFIX = re.compile(r"([^\s:]*):\s*")
_SPARQL_DIRECTIVE = r"(?i)prefix\s+[^\s:]*:\s*<\w+:|base\s+<\w+:"
_ONE_LETTER = re.compile(r"\w[0-9]*")


def read_document(text: str, name: str, names: NameResolver) -> Document:
    return _StatementParser(text, name, names).document()


def read_query(text: str, name: str, names: NameResolver) -> Query:
    return _StatementParser(text, name, names).query()


class _StatementParser(FormulaParser):
    def __init__(self, source: str, name: str, names: NameResolver) -> None:
        super().__init__(source, name, names)
        self._imports: list[Import] = []
        self._document_annotations: list[Annotation] = []
        self._constants: dict[str, t.Constant | None] = {}

    def document(self) -> Document:
        sentences = self._sentences()
        self.expect("end", "a statement")
        annotations = tuple(self._document_annotations)
        return Document(sentences, tuple(self._imports), annotations, self.names.declared)

    def query(self) -> Query:
        while self._at_directive():
            self._directive(())
        start, position = self.start, self.position()
        self.accept("?-")
        body = self.formula()
        if not self.accept("."):
            self.accept("?")
        self.expect("end", "',' or the end of the query")
        self.check_aggregates_used(start)
        check_depth(position, body)
        _, body = self._resolve_classes(None, body)
        return as_query(body, position, [t.Variable(each.name) for each in self.written])

    def _sentences(self) -> tuple[Sentence, ...]:
        sentences: list[Sentence] = []
        while True:
            if len(self.source) >= BULK_SIZE:
                self._plain_facts(sentences)
            if self.kind in ("end", "}"):
                return tuple(sentences)
            annotations = self._annotations()
            if self.text == "@group":
                self.descend()
                self.advance()
                self.expect("{")
                sentences.append(Group(self._sentences(), annotations))
                self.expect("}")
                self.ascend()
            elif self._at_directive():
                self._directive(annotations)
            elif self.kind in CONSTANTS and _AFTER_SUPERIOR.match(self.source, self.end):
                self._document_annotations += annotations
                sentences.append(self._priority())
            else:
                sentences.append(self._rule(annotations))

    @cached_property
    def _bulk_patterns(self) -> tuple[re.Pattern[str], re.Pattern[str]]:
        return re.compile(_PLAIN_FACT), re.compile(_ARGUMENT)

    def _plain_facts(self, sentences: list[Sentence]) -> None:
        """A fast path for large files: one match for each `p(a, b).`"""
        offset = self.previous_end
        fact, argument = self._bulk_patterns
        while match := fact.match(self.source, offset):
            predicate = self._plain_constant(match[1], is_predicate=True)
            arguments = [*map(self._plain_constant, argument.findall(match[2]))]
            if not predicate or not all(arguments) or is_builtin_predicate(predicate):
                break
            head = f.datalog_atom(predicate, tuple(arguments))  # type: ignore[arg-type]
            sentences.append(Rule(head, position=self.lines.position(match.start(1))))
            offset = match.end()
        if offset != self.previous_end:
            self.seek(offset)

    def _plain_constant(self, text: str, is_predicate: bool = False) -> t.Constant | None:
        """None for whatever needs the full parser, errors included."""
        key = text + "(" if is_predicate else text
        if key not in self._constants:
            kind = _KINDS.get(text[0], "prefixed" if ":" in text else "name")
            constant: t.Constant | None
            if kind == "name" and not is_predicate and (is_variable_name(text) or text in BOOLEANS):
                constant = BOOLEANS.get(text)
            else:
                try:
                    constant = None if text == "not" else self.token_constant(kind, text)
                except InputError:
                    constant = None
            self._constants[key] = constant
        return self._constants[key]

    def _at_directive(self) -> bool:
        if self.kind == "keyword":
            return self.text[0] == "@"
        if self.text.lower() not in ("prefix", "base"):
            return False
        return bool(re.compile(_SPARQL_DIRECTIVE).match(self.source, self.start))

    def _directive(self, annotations: tuple[Annotation, ...]) -> None:
        self._document_annotations += annotations
        position = self.position()
        word = self.advance().lower().removeprefix("@")
        if word == "prefix":
            prefix = _PREFIX.match(self.source, self.start)
            if not prefix or not _is_prefix_name(prefix[1]):
                raise self.unexpected("a prefix", "write @prefix ex: <http://example.org/> .")
            self.seek(prefix.end())
            self.names.declare(prefix[1], self._iri())
        elif word == "base":
            self.names.base = self._iri()
        elif word == "import":
            location = self._iri(is_location=True)
            profile = self._iri() if self.kind == "iri" else None
            self._imports.append(Import(location, profile, position))
        elif word != "document":
            hint = "there are @prefix, @base, @import, @group and @document"
            raise InputError(f"@{word} is not a directive", position, hint)
        self._constants.clear()
        self.seek(self.end if self.kind == "." else self.previous_end)

    def _iri(self, is_location: bool = False) -> str:
        position = self.position()
        reference = self.expect("iri", "an IRI between < and >")[1:-1]
        try:
            return (
                self.names.location(reference) if is_location else self.names.iri(reference).value
            )
        except InputError as error:
            raise located(error, position) from None

    def _annotations(self) -> tuple[Annotation, ...]:
        annotations = []
        while self.kind == "(*":
            self.begin_statement()
            position = self.position()
            self.advance()
            identifier = None
            triples: list[f.Triple] = []
            while self.kind != "*)":
                part = self.literal()
                check_depth(position, part)
                if isinstance(part, t.Constant) and not identifier and not triples:
                    identifier = part
                else:
                    triples += self._metadata(part, position)
                if not self.accept(","):
                    break
            self.expect("*)", "',' or '*)'")
            annotations.append(Annotation(identifier, tuple(triples)))
        return tuple(annotations)

    def _metadata(self, part: t.Term | f.Formula, position: Position) -> list[f.Triple]:
        parts = () if isinstance(part, t.Term) else f.conjuncts(self._resolve_classes(part)[0])
        triples = [each for each in parts if isinstance(each, f.Triple)]
        if not triples or len(triples) < len(parts):
            hint = 'write (* r1, r1[rdfs:comment -> "text"] *)'
            raise InputError("an annotation holds an identifier and frames", position, hint)
        return triples

    def _priority(self) -> Priority:
        position = self.position()
        superior = self.constant()
        self.expect(">")
        inferior = self.constant()
        if isinstance(superior, t.Literal) or isinstance(inferior, t.Literal):
            raise InputError("a priority stands between the labels of two rules", position)
        self.expect(".", hint="a priority looks like r2 > r1.")
        return Priority(superior, inferior, position)

    def _rule(self, annotations: tuple[Annotation, ...]) -> Rule:
        self.begin_statement()
        start, position = self.start, self.position()
        if self.kind == "?-":
            raise InputError("a rule file cannot hold a query", position, "ask it with 'query -q'")
        label = None
        if self.accept("["):
            label = self.constant()
            self.expect("]", hint="a label looks like [r1]; put a leading list in brackets")
        self.in_head = True
        head = f.FALSE if self.kind == ":-" else self.formula()
        self.in_head = False
        body: f.Formula = f.TRUE
        kind = _KIND_OF_ARROW.get(self.kind)
        if kind:
            self.advance()
            if kind == "strict" or self.kind != ".":
                body = self.formula()
        if self.kind != ".":
            wanted = "',' or '.'" if kind else "':-' or '.'"
            raise self.unexpected(wanted, "end each statement with a full stop")
        self.check_aggregates_used(start)
        if self.start - start > MAX_DEPTH:
            check_depth(position, head, body)
        self.advance()
        head, body = self._resolve_classes(head, body)
        check_head(head, position)
        return Rule(head, body, kind or "strict", label, annotations, position)

    def _resolve_classes(
        self, head: f.Formula | None, body: f.Formula = f.TRUE
    ) -> tuple[f.Formula, f.Formula]:
        """Makes each capitalised name in the place of a class a variable or else a constant."""
        uses = Counter(each.name for each in self.written if isinstance(each, ClassOrVariable))
        if not uses:
            return head or f.TRUE, body
        known = {each.name for each in self.written if not isinstance(each, ClassOrVariable)}
        if body != f.TRUE:
            ordered = variables(*(each for each in walk(body) if isinstance(each, f.Subclass)))
            for name, count in uses.items():
                is_letter = _ONE_LETTER.fullmatch(name)
                if (is_letter and not head) or (
                    count > 1 and (is_letter or ClassOrVariable(name) in ordered)
                ):
                    known.add(name)

        def resolve(term: t.Term) -> t.Term:
            if not isinstance(term, ClassOrVariable):
                return term
            return t.Variable(term.name) if term.name in known else self.names.bare(term.name)

        return map_terms(head or f.TRUE, resolve), map_terms(body, resolve)


def _is_prefix_name(name: str) -> bool:
    return not name or name.isidentifier() or bool(re.fullmatch(NCNAME, name))
