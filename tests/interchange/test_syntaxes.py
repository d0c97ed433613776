"""The registry of syntaxes is consistent, and detection follows it."""

import pytest

from hornbeam import Text, convert
from hornbeam.interchange.syntaxes import SOURCE_SYNTAXES, SYNTAXES, TARGETS, syntax_of_ending
from tests.interchange.loaded import PREFIXES, load


@pytest.mark.parametrize("syntax", SYNTAXES.values(), ids=SYNTAXES)
def test_an_entry_names_functions_and_has_endings_of_its_own(syntax):
    functions = [syntax.load_reader()] if syntax.reader else []
    functions += [syntax.load_writer()] if syntax.writer else []
    assert functions
    assert all(map(callable, functions))
    assert all(syntax_of_ending(f"a{ending}") is syntax for ending in syntax.endings)


@pytest.mark.parametrize("name", [name for name in SOURCE_SYNTAXES if name in TARGETS])
def test_what_is_written_is_recognised_by_ending_and_by_media_type(name):
    text = convert(Text(PREFIXES + ":a :p :b .", "a.ttl"), to=name)
    for source in (Text(text, "b" + SYNTAXES[name].endings[0]), Text(text, "b", text.media_type)):
        assert load(source)[0].syntax == name


@pytest.mark.parametrize(
    ("text", "name"),
    [
        (PREFIXES + ":a :p :b .", "turtle"),
        (PREFIXES + ":g { :a :p :b }", "trig"),
        (PREFIXES + "{ ?x :p :b } => { ?x :q :b } .", "n3"),
        ('<a:a> <a:p> "} => {" <a:g> .', "n-quads"),
        (PREFIXES + "q(X) :- p(X).", "datalog"),
        ("Group(<a:p>(<a:a>))", "rif"),
    ],
)
def test_the_content_decides_where_there_is_no_ending(text, name):
    assert load(Text(text))[0].syntax == name
