"""XPath's and XML Schema's regular expressions, beside elementpath's whole translation."""

import re

import pytest
from elementpath.regex import translate_pattern
from hypothesis import given, settings
from hypothesis import strategies as st

from hornbeam import KnowledgeBase, LimitError, Text
from hornbeam.model import regex
from hornbeam.model.regex import PatternError, compile_xpath, matches_xpath, matches_xsd


@pytest.mark.parametrize(
    ("pattern", "flags", "matching", "other"),
    [
        (r"^\w+$", "", "a+é", "a_b"),
        (r"\s", "", "\t", "\xa0"),
        (r"[^\Wa]", "", "b", "a!"),
        (r"^[\W\S]+$", "", " a", ""),
        (r"[\\n]", "", "n", "\n"),
        (r"[\n-\r]", "", "\x0b", "-"),
        (r"^[a\d-z]+$", "", "a-1z", "b"),
        (r"[0-9-[^5]]", "", "5", "46"),
        (r"^\p{Ll}X$", "i", "ax", "Ax"),
        (r"^[\p{Lu}b]+$", "i", "AbB", "a"),
        (r"\p{IsArmenian}", "", "\u0561", "a"),
        (r"^\i\c*$", "", "\U00010000-1", "1a"),
        (r"^(a)?b\1$", "", "b", "ab"),
        (r"^(a)\12$", "", "aa2", "a"),
        ("a b{1, 2} [ ] #", "x", "abb #", "abb#"),
        ("^b$", "m", "a\nb\nc", "ab\n"),
        ("^$", "m", "a\n\nb", "a\n"),
        ("a.b", "", "a b", "a\rb"),
        ("a.b", "s", "a\nb", "ab"),
        ("A.", "qi", "a.", "ab"),
        (r"(?i)\box\b", "", "an OX", "box"),
        ("a{e}", "", "a{e}", "b"),
    ],
)
def test_xpath(pattern, flags, matching, other):
    assert matches_xpath(matching, pattern, flags)
    assert not matches_xpath(other, pattern, flags)


def test_a_facet_matches_whole_strings_and_has_no_anchors():
    assert matches_xsd("^5$", "^[^a]$|b")
    assert not any(matches_xsd(text, "^[^a]$|b") for text in ("5", "bb", "b\n"))
    with pytest.raises(PatternError):
        matches_xsd("ab", "a)(b")


@pytest.mark.parametrize("pattern", ["(", "[a", "[]", "*", r"\p{IsNo}", r"[\p{X}]", r"\2", "\\"])
def test_a_malformed_pattern_is_named(pattern):
    with pytest.raises(PatternError, match="regular expression"):
        compile_xpath(pattern)


PIECES = ["a", "b+", ".", "^", "$", "|", "(a|B)", "[a-c-[b]]*", r"[^\s1]", r"\p{Lu}?", r"\d{1,2}"]


@settings(max_examples=150, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(PIECES), max_size=4).map("".join), st.text("abB1 \n", max_size=4))
def test_agreement_with_elementpath(pattern, text):
    assert matches_xpath(text, pattern) == bool(re.search(translate_pattern(pattern), text))


@pytest.fixture(scope="module")
def names():
    return KnowledgeBase.load(Text('<urn:a> <urn:name> "Anna Lee"@en, 7 .', "names.ttl"))


def test_sparql_has_the_same_dialect(names):
    query = r"""SELECT (REPLACE(?n, "(\\w{2,40}) (.+)", "$2_\\$$1") AS ?r)
        { ?s ?p ?n FILTER REGEX(?n, "([a-z-[aeiou]])\\1") }"""
    assert names.query(query).serialize("tsv").split() == ["?r", '"Lee_$Anna"@en']


def test_sparql_names_a_malformed_pattern(names):
    result = names.query('SELECT * { ?s ?p ?n FILTER(!REGEX(?n, "[A-")) }')
    assert not result
    assert "'[A-' is invalid" in str(result.notices[0])


def test_limits(names, monkeypatch):
    monkeypatch.setattr(regex, "MAX_MATCH_SECONDS", 0.05)
    with pytest.raises(LimitError, match="on one string"):
        names.query(f'ASK {{ FILTER REGEX("{"a" * 60}!", "^(a|aa)+$") }}')
    with pytest.raises(LimitError, match="100,000"):
        compile_xpath("((a{999}){999}){999}")
