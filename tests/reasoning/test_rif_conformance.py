"""The W3C's RIF Core and BLD tests, from their manifest."""

import json
import re

import pytest

from hornbeam import InputError, KnowledgeBase, Text
from tests.support import DATA

FOLDER = DATA / "rif"
MANIFEST = FOLDER / "manifest.json"
CASES = json.loads(MANIFEST.read_text()) if MANIFEST.is_file() else []

# Its imported graph abbreviates XML Schema's namespace without the scheme.
DEFECTIVE_IMPORT = "RDF_Combination_Constant_Equivalence_4"
# For each other test that contradicts the specification: the faulty text, and what it should be.
DEFECTS = {
    "Builtins_Time": [("xs:dayTime", "xs:dateTime")],
    "Builtins_PlainLiteral": [("xs:lang", "xs:language")],
    "Builtins_String": [('substring( "foobar" 3 )', 'substring( "foobar" 4 )')],
    "EBusiness_Contract": [("literal-dateTime", "literal-date"), ("t-dateTimes", "t-dates")],
}

SOUND = [case for case in CASES if case["name"] not in (*DEFECTS, DEFECTIVE_IMPORT)]


def load(case, source):
    imports = {iri: FOLDER / path for iri, path in case["imports"].items()}
    return KnowledgeBase.load(source, imports=imports)


def run(case, syntax):
    if "Entailment" in case["type"]:
        goal = FOLDER / (case.get("conclusion_rdf") or case["conclusion" + syntax])
        result = load(case, FOLDER / case["premise" + syntax]).entails(goal)
        assert result.entailed is case["type"].startswith("Positive")
        assert result.entailed or result.complete
    elif case["type"] == "PositiveSyntaxTest":
        assert load(case, FOLDER / case["input" + syntax]).check(static=True, dialect="core")
    else:
        with pytest.raises(InputError):
            load(case, FOLDER / case["input" + syntax]).check(static=True, dialect="core")


@pytest.mark.parametrize("case", SOUND, ids=lambda case: case["name"])
def test_in_xml(case):
    run(case, "")


@pytest.mark.slow
@pytest.mark.parametrize("case", SOUND, ids=lambda case: case["name"])
def test_in_presentation_syntax(case):
    run(case, "_ps")


@pytest.mark.parametrize("name", DEFECTS)
def test_a_defective_test_passes_once_its_defect_is_mended(data, name):
    (case,) = (case for case in CASES if case["name"] == name)
    text = (FOLDER / case["premise_ps"]).read_text("utf-8")
    for faulty, mended in DEFECTS[name]:
        pattern = re.escape(faulty) + r"(?!\w)"
        text, count = re.subn(pattern, mended, text)
        assert count in (1, 2)
    assert not load(case, FOLDER / case["premise_ps"]).entails(FOLDER / case["conclusion_ps"])
    assert load(case, Text(text, "premise.rifps")).entails(FOLDER / case["conclusion_ps"])


def test_the_defective_import_passes_once_its_prefix_has_a_scheme(data, write):
    (case,) = (case for case in CASES if case["name"] == DEFECTIVE_IMPORT)
    ((iri, path),) = case["imports"].items()
    mended = write("import.ttl", (FOLDER / path).read_text().replace("<www.", "<http://www."))
    goal = FOLDER / case["conclusion"]
    assert not load(case, FOLDER / case["premise"]).entails(goal)
    assert KnowledgeBase.load(FOLDER / case["premise"], imports={iri: mended}).entails(goal)
