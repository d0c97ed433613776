"""Every rule file of the W3C's RIF test suite is read, and survives being written."""

import json

import pytest
from lxml import etree

from hornbeam.interchange.rules import (
    check_dialect,
    check_shared_contexts,
    read_query,
    read_rules,
    write_rules,
)
from hornbeam.model.errors import InputError
from tests.support import DATA

MANIFEST = DATA / "rif/manifest.json"
CASES = json.loads(MANIFEST.read_text()) if MANIFEST.exists() else []
# Faults of the suite itself, by which its two syntaxes differ.
SYNTAXES_DIFFER = {
    "Builtins_String": "the XML is encoded twice",
}


def cases(*kinds):
    chosen = [case for case in CASES if case["type"].endswith(kinds)]
    return pytest.mark.parametrize("case", chosen, ids=[case["name"] for case in chosen])


def text_of(path):
    return (DATA / "rif" / path).read_text(encoding="utf-8")


def read(path, scope=""):
    return read_rules(text_of(path), "rif" if path.endswith("ps") else "rif-xml", path, scope=scope)


@pytest.fixture(scope="module")
def schema(data):
    return etree.XMLSchema(etree.parse(data / "rif-xsd/BLDRule.xsd"))


@cases("EntailmentTest")
def test_both_syntaxes_say_the_same(case):
    document = read(case["premise_ps"])
    if case["name"] == "Builtins_Time":
        with pytest.raises(InputError, match="is not a well-formed xsd:integer"):
            read(case["premise"])
        return
    assert (read(case["premise"]) == document) == (case["name"] not in SYNTAXES_DIFFER)
    if not case.get("conclusion_rdf"):
        prefixes = {"ex": "http://example.org/example#", **document.prefixes}
        goal = read_query(text_of(case["conclusion_ps"]), prefixes)
        assert goal == read_query(text_of(case["conclusion"]), {})
        assert goal.variables == ()


@cases("EntailmentTest")
def test_premises_survive_writing(case, schema):
    document = read(case["premise_ps"])
    check_dialect(document, case["dialect"].lower())
    for syntax in ("rif", "rif-xml", "datalog"):
        assert read_rules(write_rules(document, syntax), syntax, "again") == document
    schema.assertValid(etree.fromstring(write_rules(document, "rif-xml").encode()))


@cases("PositiveSyntaxTest")
def test_safe_rules_are_accepted(case):
    for key in ("input", "input_ps"):
        assert check_dialect(read(case[key]), "core") is None


@cases("NegativeSyntaxTest")
def test_unsafe_and_open_rules_are_rejected(case):
    for key in ("input", "input_ps"):
        with pytest.raises(InputError, match=r"\?\w+ is (not bound|free)"):
            check_dialect(read(case[key]), "core")


def test_contexts_are_checked_across_imports(data):
    stem = "Core/ImportRejectionTest/Multiple_Context_Error/Multiple_Context_Error-"
    with pytest.raises(InputError, match="eg:discount is used in two contexts"):
        check_shared_contexts([read(stem + "input.rifps"), read(stem + "import001.rifps")])
