"""The integer for each ground term. Literals with one value share one integer."""

from __future__ import annotations

from collections.abc import Collection, Iterable

from hornbeam.model.datatypes import canonical, value_of
from hornbeam.model.errors import InputError
from hornbeam.model.term_text import from_text, is_triple_term, to_text
from hornbeam.model.terms import XSD_STRING, FunctionTerm, ListTerm, Literal, Term
from hornbeam.model.traversal import map_term
from hornbeam.model.vocabulary import INTERNAL, OWL, RDF, RDFS, XSD
from hornbeam.reasoning.store.database import Database
from hornbeam.reasoning.store.fragments import among, text_literal
from hornbeam.reasoning.store.mismatches import Mismatches
from hornbeam.reasoning.store.values import ValueTable

# The two lowest bits of an identifier, `identifier & 3`, tell the kind of its term.
IRI_KIND, BLANK_KIND, LITERAL_KIND, OTHER_KIND = range(4)
_KINDS = {"<": IRI_KIND, "_": BLANK_KIND, '"': LITERAL_KIND, "[": OTHER_KIND}
KIND_OF_TEXT = (
    "CASE ascii(text) WHEN 60 THEN if(starts_with(text, '<<'), 3, 0)"
    " WHEN 95 THEN 1 WHEN 34 THEN 2 ELSE 3 END"
)

# These come first, so their identifiers are fixed and they stay their own representatives.
_FIRST_TERMS = (RDF.type, INTERNAL.equal)
TYPE, EQUAL = 4, 8

# A look-up scans the table, so after this many it is cheaper to keep all of it in Python.
_SINGLE_LOOK_UPS, _TERMS_PER_LOOK_UP = 100, 10_000
_SMALL, _MODEST = 2_000, 100_000
_INTEGER_SUFFIX = f'"^^<{XSD.integer.value}>'
_BYTES_PER_ENTRY = 600
# Rules ask for the standards' terms a few at a time, so the first look-up fetches them all.
_STANDARD = (
    *(f"<{vocabulary.base}" for vocabulary in (RDF, RDFS, OWL, XSD, INTERNAL)),
    *(to_text(Literal(cardinality, XSD.integer.value)) for cardinality in "01"),
)


def by_value(term: Term) -> Term:
    """The term with every literal in its canonical form."""
    if isinstance(term, Literal):
        return term if term.datatype == XSD_STRING else canonical(term)
    if isinstance(term, FunctionTerm | ListTerm):
        return map_term(term, lambda part: canonical(part) if isinstance(part, Literal) else part)
    return term


def kind_of_text(text: str) -> int:
    return OTHER_KIND if is_triple_term(text) else _KINDS[text[0]]


class Dictionary:
    """The table `terms(id, text)`, with a cache of the entries that Python has touched.

    Each single look-up may scan the table: call `encode_all` or `decode_all` first for many.
    """

    def __init__(self, database: Database) -> None:
        self.database = database
        self._identifiers: dict[str, int] = {}
        self._texts: dict[int, str] = {}
        self._terms: dict[int, Term] = {}
        self._encoded: dict[Term, int] = {}
        self._integers: dict[int, int | None] = {}
        self._unsaved: list[str] = []
        self._look_ups = 0
        self._holds_all = self._holds_standard = True
        self.size = 0
        # Whether there is any local constant, function term or list. Files bring none.
        self.has_other_kind = False
        # What built-ins and aggregates gave, which no source's lexical form should replace.
        self.computed: set[int] = set()
        # How built-ins wrote their results, as `Assertions.note_lexical_forms` takes it.
        self.result_lexical_forms: set[tuple[Term, Term, Literal]] = set()
        self.mismatches = Mismatches()
        # How many terms a recursive rule may create, if the user has said so.
        self.most_new: int | None = None
        self._values = ValueTable(database, "term_values")
        database.execute("CREATE TABLE terms (id INTEGER, text VARCHAR)")
        self.encode_all(_FIRST_TERMS)

    @property
    def table(self) -> str:
        """The table's name, once it holds every term encoded so far."""
        if self._unsaved:
            before = self.size - len(self._unsaved)
            self.database.execute(
                f"INSERT INTO terms SELECT ({before} + number) * 4 + {KIND_OF_TEXT}, text FROM"
                " unnest(string_split(?, chr(10))) WITH ORDINALITY AS given(text, number)",
                "\n".join(self._unsaved),
            )
            self._unsaved = []
        return "terms"

    @property
    def values(self) -> str:
        """The name of the `ValueTable`, once it holds every literal encoded so far."""
        return self._values.filled(self.table, self.size)

    @property
    def holds_all(self) -> bool:
        """Whether every term is cached, so that no look-up needs a statement."""
        return self._holds_all

    def expect_look_ups(self) -> None:
        """Lets the next look-up that needs the table cache all of it, if that is quickly done."""
        if self.size <= _MODEST:
            self._look_ups += _SINGLE_LOOK_UPS + _MODEST // _TERMS_PER_LOOK_UP

    def limit_new_terms(self, most: int | None) -> None:
        if most is not None and (type(most) is not int or most < 1):
            raise InputError(f"max_terms is a whole number above 0, not {most!r}")
        self.most_new = most

    def encode(self, term: Term) -> int:
        """The term's identifier; a new one if it had none."""
        known = self._encoded.get(term)
        return self.encode_all([term])[0] if known is None else known

    def encode_integer(self, number: int) -> int:
        """Like `encode`, without making a term."""
        text = f'"{number}{_INTEGER_SUFFIX}'
        if not self._holds_all:
            self._fetch_identifiers((text,))
        identifier = self._identifiers.get(text) or self._add(text)
        self._integers[identifier] = number
        return identifier

    def integer_of(self, identifier: int) -> int | None:
        """The value of a term, if that is an integer."""
        if identifier not in self._integers:
            value = value_of(self.decode(identifier))
            self._integers[identifier] = value if type(value) is int else None
        return self._integers[identifier]

    def encode_all(self, terms: Iterable[Term]) -> list[int]:
        terms = list(terms)
        # Hashing a term is what costs, so each is hashed as seldom as may be.
        found = [self._encoded.get(term, 0) for term in terms]
        texts = {i: to_text(by_value(terms[i])) for i, known in enumerate(found) if not known}
        self._fetch_identifiers(texts.values())
        new = {text: terms[index] for index, text in texts.items()}
        for text, term in new.items():
            self._encoded[term] = self._identifiers.get(text) or self._add(text)
        for index, text in texts.items():
            found[index] = self._identifiers[text]
        return found

    def find_all(self, terms: Iterable[Term]) -> list[int | None]:
        """Like `encode_all`, but None for a term that is not there, which stays out."""
        texts = [to_text(by_value(term)) for term in terms]
        self._fetch_identifiers(texts)
        return [self._identifiers.get(text) for text in texts]

    def find_texts(self, texts: Collection[str]) -> dict[str, int]:
        """The identifiers of those canonical texts that are there."""
        self._fetch_identifiers(texts)
        return {text: self._identifiers[text] for text in texts if text in self._identifiers}

    def texts_of(self, identifiers: Collection[int]) -> dict[int, str]:
        """Like `decode_all`, without making terms."""
        if missing := [each for each in identifiers if each not in self._texts]:
            self._fetch(among("id", missing))
        return {each: self._texts[each] for each in identifiers}

    def decode(self, identifier: int) -> Term:
        """The term, a literal in its canonical form. `LexicalForms` gives it as it was written."""
        return self._terms.get(identifier) or self.decode_all([identifier])[0]

    def decode_all(self, identifiers: Iterable[int]) -> list[Term]:
        identifiers = list(identifiers)
        new = set(identifiers).difference(self._terms)
        if missing := new.difference(self._texts):
            self._fetch(among("id", missing))
        for identifier in new:
            self._terms[identifier] = from_text(self._texts[identifier])
        return [self._terms[identifier] for identifier in identifiers]

    def add_texts(self, sql: str) -> None:
        """Adds the distinct canonical texts in a query's column `text`, without Python."""
        table = self.table
        added = self.database.value(
            f"INSERT INTO {table} SELECT ({self.size} + row_number() OVER ()) * 4"
            f" + {KIND_OF_TEXT}, text FROM ({sql}) ANTI JOIN {table} USING (text)"
        )
        self.size += added
        self._holds_all &= not added
        self._holds_standard &= not added
        self._look_ups = 0

    def note_computed(self, sql: str, size_before: int) -> None:
        """Adds a query's identifiers to `computed`. Only older ones can have another form."""
        old = f"SELECT DISTINCT id FROM ({sql}) given(id) WHERE id >> 2 <= {size_before}"
        self.computed.update(identifier for (identifier,) in self.database.rows(old))

    def trim_cache(self) -> None:
        """Forgets the cached entries if they take too much of the memory limit."""
        limit = self.database.memory_limit
        # After a rollback, the cache is all that is left of the terms saved in the transaction.
        if limit is None or self.database.in_transaction:
            return
        if len(self._texts) * _BYTES_PER_ENTRY > limit // 5:
            _ = self.table
            self._holds_all = self._holds_standard = False
            # `recover` tells from the cache whether there are terms outside RDF.
            self._texts = {i: text for i, text in self._texts.items() if text[0] == "["}
            self._identifiers, self._terms, self._encoded, self._integers = {}, {}, {}, {}
            self._look_ups = 0

    def recover(self, size: int | None = None) -> None:
        """Brings the cache back in step with the table, after an interruption or a rollback.

        With `size`, it forgets all later terms.
        """
        self._values.recover()
        saved = self.database.value("SELECT count(*) FROM terms")
        texts = {i: text for i, text in self._texts.items() if size is None or i // 4 <= size}
        self._texts = texts
        self._identifiers = {text: identifier for identifier, text in texts.items()}
        self._terms, self._encoded, self._integers = {}, {}, {}
        self._unsaved = [texts[i] for i in sorted(i for i in texts if i // 4 > saved)]
        self.size = saved + len(self._unsaved)
        self.has_other_kind = any(text[0] == "[" for text in texts.values())
        self._holds_all = self._holds_standard = False

    def _add(self, text: str) -> int:
        self.size += 1
        identifier = self._identifiers[text] = self.size * 4 + kind_of_text(text)
        self._texts[identifier] = text
        self._unsaved.append(text)
        self.has_other_kind |= text[0] == "["
        return identifier

    def _fetch_identifiers(self, texts: Iterable[str]) -> None:
        if self._holds_all or not (missing := set(texts).difference(self._identifiers)):
            return
        others = [text for text in missing if not text.startswith(_STANDARD)]
        if len(others) < len(missing) and not self._holds_standard:
            self._fetch(" OR ".join(f"starts_with(text, {text_literal(s)})" for s in _STANDARD))
            self._holds_standard = True
        if others and not self._holds_all:
            self._fetch("text IN (SELECT unnest(string_split(?, chr(10))))", "\n".join(others))

    def _fetch(self, condition: str, *parameters: object) -> None:
        self._look_ups += 1
        most = _SINGLE_LOOK_UPS + self.size // _TERMS_PER_LOOK_UP
        everything = self.size < _SMALL or self._look_ups > most
        if everything:
            condition, parameters = "true", ()
        rows = self.database.rows(f"SELECT id, text FROM terms WHERE {condition}", *parameters)
        self._texts.update(rows)
        self._identifiers.update([(text, identifier) for identifier, text in rows])
        self._holds_all |= everything
