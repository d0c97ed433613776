"""A cursor over the tokens of a rule file whose terms are written as in SPARQL or Turtle."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator
from typing import ClassVar

from hornbeam.interchange.rules.languages.statements import Citation
from hornbeam.interchange.rules.names import NameResolver
from hornbeam.interchange.sparql.tokens import Token, Tokens
from hornbeam.model.errors import Notice, UnsupportedError
from hornbeam.model.rules import Document, Import, Rule


class RuleTokens(Tokens):
    """Also reads the declarations of prefixes, and keeps the text of each statement."""

    # For a language with tokens of its own. Each named group is a kind; `symbol` is its own key.
    pattern: ClassVar[str] = ""

    def __init__(self, text: str, name: str, names: NameResolver) -> None:
        super().__init__(text, name, names.prefixes, names.base, kind="file")
        self.names = names
        self.declared: dict[str, str] = {}
        self.notices: list[Notice] = []
        self.imports: list[Import] = []
        self.end = 0  # of the last token taken

    def _scan(self, text: str) -> Iterator[Token]:
        if not self.pattern:
            yield from super()._scan(text)
        for match in re.finditer(self.pattern, text):
            if kind := match.lastgroup:
                yield Token(match[kind] if kind == "symbol" else kind, match[kind], match.start())
        yield from itertools.repeat(Token("end", "", len(text.rstrip())))

    def advance(self) -> Token:
        self.end = self.next.offset + len(self.next.text)
        return super().advance()

    def take_text(self, text: str) -> bool:
        """Takes the tokens that spell a symbol which SPARQL lacks, such as `=>`."""
        if not self.text.startswith(text, self.next.offset) or len(self.next.text) > len(text):
            return False
        end = self.next.offset + len(text)
        while self.end < end:
            self.advance()
        return True

    def declaration(self) -> bool:
        """Reads a PREFIX or BASE in the style of SPARQL or of Turtle, if one comes next."""
        keyword = self.next.text.lower().removeprefix("@")
        if keyword not in ("prefix", "base"):
            return False
        self.advance()
        self.start_statement()
        if keyword == "base":
            self.base = self.reference()
        else:
            prefix, colon, local = self.next.text.partition(":")
            if not colon or local:
                raise self.unexpected("a prefix with its colon")
            self.advance()
            self.prefixes[prefix] = self.declared[prefix] = self.reference()
            self.names.declare(prefix, self.prefixes[prefix])
        self.take(".")
        return True

    def start_statement(self) -> Token:
        self.start_operation(records_places=False)
        return self.next

    def cite(self, start: Token) -> Citation:
        """The statement from `start` to the last token taken."""
        return Citation(self.text[start.offset : self.end], self.position(start), self.names.scope)

    def refusal(self, construct: str, token: Token, hint: str = "") -> UnsupportedError:
        return UnsupportedError(f"{construct} is not supported", self.position(token), hint)

    def document(self, rules: Iterable[Rule]) -> Document:
        sentences, imports = tuple(dict.fromkeys(rules)), tuple(self.imports)
        return Document(sentences, imports, prefixes=self.declared, notices=tuple(self.notices))
