"""Terms that one query needs beside those of the dictionary, which they never enter."""

from __future__ import annotations

from collections.abc import Iterable

from hornbeam.reasoning.store.database import ScratchTable
from hornbeam.reasoning.store.dictionary import KIND_OF_TEXT, Dictionary, kind_of_text
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.store.values import ValueTable


class LocalTerms:
    """A dictionary, extended by negative identifiers. Literals stay as they are written."""

    def __init__(self, terms: Dictionary) -> None:
        self.database = terms.database
        self._terms = terms
        self._size = 0
        self._identifiers: dict[str, int] = {}
        self._texts: dict[int, str] = {}
        self._unsaved: list[str] = []
        self._table: ScratchTable | None = None
        self._values: ValueTable | None = None

    @property
    def table(self) -> str:
        """A relation `(id, text)` of all terms."""
        if not self._size:
            return self._terms.table
        return f"(FROM {self._terms.table} UNION ALL FROM {self._saved().name})"

    @property
    def values(self) -> str:
        """A relation with the typed columns of all literals."""
        if not self._size:
            return self._terms.values
        if self._values is None:
            self._values = ValueTable(self.database, self.database.new_name("local_values", self))
        own = self._values.filled(self._saved().name, self._size)
        return f"(FROM {self._terms.values} UNION ALL FROM {own})"

    def identifiers(self, texts: Iterable[str]) -> list[int]:
        """The identifier of each text; a new one if it had none."""
        texts = list(texts)
        missing = [text for text in dict.fromkeys(texts) if text not in self._identifiers]
        if missing and len(self._texts) < self._size:
            self._fetch("text IN (SELECT unnest(string_split(?, chr(10))))", "\n".join(missing))
            missing = [text for text in missing if text not in self._identifiers]
        stored = self._terms.find_texts(missing)
        for text in missing:
            self._identifiers[text] = stored.get(text) or self._add(text)
        return [self._identifiers[text] for text in texts]

    def texts_of(self, identifiers: Iterable[int]) -> list[str]:
        identifiers = list(identifiers)
        if missing := {each for each in identifiers if each < 0 and each not in self._texts}:
            self._fetch(among("id", missing))
        stored = self._terms.texts_of([each for each in identifiers if each > 0])
        return [stored[each] if each > 0 else self._texts[each] for each in identifiers]

    def add_texts(self, sql: str) -> None:
        """Adds the distinct texts in a query's column `text`, without Python."""
        self._size += self.database.value(
            f"INSERT INTO {self._saved().name} SELECT ({self._size} + row_number() OVER ()) * -4"
            f" + {KIND_OF_TEXT}, text FROM {self.table} RIGHT JOIN ({sql}) USING (text)"
            " WHERE id IS NULL"
        )

    def _add(self, text: str) -> int:
        self._size += 1
        identifier = self._size * -4 + kind_of_text(text)
        self._texts[identifier] = text
        self._unsaved.append(f"{identifier}\t{text}")
        return identifier

    def _saved(self) -> ScratchTable:
        if self._table is None:
            empty = "SELECT 0 AS id, '' AS text WHERE false"
            self._table = self.database.scratch_table(self, empty)
        if self._unsaved:
            cells = "SELECT string_split(unnest(string_split(?, chr(10))), chr(9)) AS cells"
            self._table.append(
                f"SELECT cells[1], cells[2] FROM ({cells})", "\n".join(self._unsaved)
            )
            self._unsaved = []
        return self._table

    def _fetch(self, condition: str, *parameters: object) -> None:
        rows = self.database.rows(f"FROM {self._saved().name} WHERE {condition}", *parameters)
        self._texts.update(rows)
        self._identifiers.update((text, identifier) for identifier, text in rows)
