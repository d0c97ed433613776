"""Strings and pattern facets as HermiT needs them.

It reads patterns in the dialect of dk.brics.automaton, which has no `\\d` or `\\p{..}` and gives
`&~#@<"` a meaning. Groups, alternatives and quantifiers are as in XML Schema, so each character
class is written out as the ranges of characters that our own translation matches.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache, lru_cache
from itertools import groupby

from hornbeam.model.regex import PatternError, compile_xpath, compile_xsd

_TOKEN = re.compile(
    r"""(?P<quantifier>[*+?]|\{[0-9]+,?[0-9]*\})\??
    | (?P<characters>\[(?:\\.|(?!-\[)[^\\\]])*+(?:-\[(?:\\.|(?!-\[)[^\\\]])*+)*+\]+?
        | \\[pP]\{[^}]*\} | \\[^1-9bBAZ] | \.)
    | (?P<extension>\\.|\(\?|\{,)
    | .""",
    re.VERBOSE | re.DOTALL,
)
# The characters of XML, which are those of xsd:string, without those that make up pairs.
_XML_RANGES = ((0x9, 0xA), (0xD, 0xD), (0x20, 0xD7FF), (0xE800, 0xFFFD), (0x10000, 0x10FFFF))
_MOST_BRANCHES = 6
_ENCODED = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ue000-\ue7ff\ufffe\uffff\U00010000-\U0010ffff]")


def hermit_string(text: str) -> str:
    """HermiT's patterns end at U+FFFF, so a later character becomes two for private use.

    Those are U+E000 to U+E7FF, which in turn move to the private-use plane 16. So do the
    characters that XML lacks, which HermiT refuses.
    """

    def pair(match: re.Match[str]) -> str:
        code = ord(match[0])
        code += 0x100000 if code < 0x10000 else 0
        return _first_of_pair(code) + _second_of_pair(code)

    return _ENCODED.sub(pair, text)


def automaton_pattern(pattern: str) -> str:
    """Raises PatternError if the pattern is not one of XML Schema."""
    compile_xsd(pattern)
    pieces, place = ["(()"], 0  # an empty group at each start, since a branch must not be empty
    while token := _TOKEN.match(pattern, place):
        text = token[0]
        if token["extension"]:
            raise PatternError(f"XML Schema's patterns have no {text}")
        if token["characters"]:
            if text.startswith("["):  # each subtracted class has a closing bracket too
                text += "]" * re.findall(r"\\.|-\[", text, re.DOTALL).count("-[")
            pieces.append(_character_class(text))
        elif token["quantifier"]:
            pieces.append(token["quantifier"])
        else:
            pieces.append(
                {"(": "(()", "|": "|()", ")": ")"}.get(text) or f"({_escaped(hermit_string(text))})"
            )
        place += len(text)
    return f"{''.join(pieces)})"


@lru_cache(maxsize=256)
def _character_class(text: str) -> str:
    runs = compile_xpath(f"{text}+")
    # Ranges of characters, by the first character of their pair or else by "".
    ranges: dict[str, list[str]] = defaultdict(list)
    for characters in _xml_characters():
        for run in runs.finditer(characters):
            first, last = ord(characters[run.start()]), ord(characters[run.end() - 1])
            for high, start, end in _encoded_ranges(first, last):
                ranges[high].append(f"[{_escaped(start)}-{_escaped(end)}]")
    branches = [_union(ranges.pop("", []))]
    # Consecutive first characters with the same second ones make one range.
    for (_, members), group in groupby(
        enumerate(ranges), lambda x: (ord(x[1]) - x[0], ranges[x[1]])
    ):
        highs = [high for _, high in group]
        branches.append(f"[{highs[0]}-{highs[-1]}]{_union(members)}")
    return _union(branches)


def _union(branches: list[str]) -> str:
    """Nested, as the library is very slow on a long flat union. `#` matches nothing."""
    if len(branches) > _MOST_BRANCHES:
        size = -(-len(branches) // _MOST_BRANCHES)
        branches = [_union(branches[i : i + size]) for i in range(0, len(branches), size)]
    return f"(()({'|'.join(branches) or '#'}))"


def _encoded_ranges(first: int, last: int) -> Iterator[tuple[str, str, str]]:
    if last < 0x10000:
        yield "", chr(first), chr(last)
        return
    for block in range(first >> 10, (last >> 10) + 1):
        start, end = max(first, block << 10), min(last, block << 10 | 0x3FF)
        yield _first_of_pair(start), _second_of_pair(start), _second_of_pair(end)


def _first_of_pair(code: int) -> str:
    return chr(0xE000 + (code - 0x10000 >> 10))


def _second_of_pair(code: int) -> str:
    return chr(0xE400 + (code & 0x3FF))


@cache
def _xml_characters() -> list[str]:
    return ["".join(map(chr, range(first, last + 1))) for first, last in _XML_RANGES]


def _escaped(character: str) -> str:
    return f"\\{character}" if character.isascii() and not character.isalnum() else character
