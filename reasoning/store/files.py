"""SQL that splits the files of a source into terms in N-Triples form."""

from __future__ import annotations

import glob
from pathlib import Path

from hornbeam.model.sources import RelationFile, TripleFile
from hornbeam.reasoning.store.fragments import text_literal

LONGEST_LINE = 16_000_000

# These patterns accept only what Oxigraph's parser accepts. DuckDB and Spark both run them.
# The characters of RFC 3987: iunreserved (with ucschar up to plane 2) and sub-delims.
_IRI_CHARACTERS = (
    "A-Za-z0-9._~!$&'()*+,;=\\-\u00a0-\ud7ff\uf900-\ufdcf\ufdf0-\uffef"
    "\U00010000-\U0001fffd\U00020000-\U0002fffd"
)
_HOST = f"[{_IRI_CHARACTERS}]*(?::[0-9]*)?"
_REST = f"[{_IRI_CHARACTERS}:@/?]*(?:%[0-9A-Fa-f]{{2}}[{_IRI_CHARACTERS}:@/?]*)*"
_HIERARCHY = f"(?://{_HOST}(?:[/?]{_REST})?|/?[{_IRI_CHARACTERS}:@]{_REST})"
CANONICAL_IRI = f"<[A-Za-z][A-Za-z0-9+.-]*:{_HIERARCHY}(?:#{_REST})?>"
# BCP 47: language, script, region and variants.
_LANGUAGE = "[A-Za-z]{2,3}(-[A-Za-z]{4})?(-[A-Za-z]{2}|-[0-9]{3})?(-[A-Za-z0-9]{5,8})*"
_BLANK = r"_:[A-Za-z0-9_]([A-Za-z0-9_.-]*[A-Za-z0-9_-])?"
_STRING = r'"([^"\\\x00-\x1f\x7f\x{fffe}\x{ffff}]|\\[btnfr"\\])*"'
_LITERAL = rf"{_STRING}(@{_LANGUAGE}|\^\^{CANONICAL_IRI})?"
# What an unparsed file may hold. Anything else, right or wrong, is left to a real parser.
CANONICAL_TERM = f"{CANONICAL_IRI}|{_BLANK}|{_LITERAL}"

_QUAD = r'^(\S+) (\S+) (".*"\S*|<<.*>>|\S+)(?: (\S+))? \.$'


def triple_texts(file: TripleFile) -> str:
    """The columns `s, p, o, graph`. In a malformed line, `o` is not a term."""
    if file.has_graphs:
        parts = f"regexp_extract(line, '{_QUAD}', ['s', 'p', 'o', 'g'])"
        split = (
            "SELECT parts.s, parts.p, parts.o, nullif(parts.g, '') AS graph"
            f" FROM (SELECT {parts} AS parts FROM {_lines(file.path)})"
        )
    else:
        spaced = "left(substring(line, length(words[1]) + length(words[2]) + 3), -2)"
        rest = f"CASE WHEN len(words) = 4 THEN words[3] ELSE {spaced} END"
        if not file.checked:
            is_triple = "words[-1] = '.' AND ascii(words[2]) = 60 AND ascii(line) <> 34"
            # rdf:langString and rdf:dirLangString cannot be written as datatypes.
            is_triple += " AND NOT ends_with(line, 'angString> .')"
            rest = f"CASE WHEN {is_triple} THEN {rest} ELSE '' END"
        split = (
            f"SELECT words[1] AS s, words[2] AS p, {rest} AS o, NULL::VARCHAR AS graph"
            f" FROM (SELECT line, string_split(line, ' ') AS words FROM {_lines(file.path)}"
            " WHERE ascii(line) <> 35)"
        )
    s, o, graph = (_scoped(column, file.scope) for column in ("s", "o", "graph"))
    if file.checked:
        o = f"CASE WHEN starts_with(o, '<<') THEN {_scoped_within('o', file.scope)} ELSE {o} END"
    return f"SELECT {s} AS s, p, {o} AS o, {graph} AS graph FROM ({split})"


def relation_texts(file: RelationFile) -> str:
    """The columns `c1 ... cn`."""
    cells = ", ".join(f"cells[{i}] AS c{i}" for i in range(1, file.arity + 1))
    return (
        f"SELECT {cells} FROM (SELECT string_split(line, chr(9)) AS cells FROM {_lines(file.path)})"
    )


def _scoped(column: str, scope: str) -> str:
    scoped = f"{text_literal('_:' + scope)} || {column}[3:]"
    return f"CASE WHEN starts_with({column}, '_:') THEN {scoped} ELSE {column} END"


def _scoped_within(column: str, scope: str) -> str:
    """In a triple term, the blank nodes all come before any literal."""
    nodes = f"split_part({column}, '\"', 1)"
    scoped = f"replace({nodes}, ' _:', {text_literal(' _:' + scope)})"
    return f"{scoped} || substring({column}, length({nodes}) + 1)"


def _lines(path: Path) -> str:
    longest = min(path.stat().st_size + 1024, LONGEST_LINE)
    # DuckDB would expand a leading ~ and glob characters.
    pattern = glob.escape(str(path.absolute()))
    return (
        f"read_csv({text_literal(pattern)}, columns = {{'line': 'VARCHAR'}},"
        " delim = chr(1), quote = '', escape = '', header = false, auto_detect = false,"
        " compression = 'none', hive_partitioning = false,"
        f" max_line_size = {longest}, buffer_size = {longest + 1024})"
    )
