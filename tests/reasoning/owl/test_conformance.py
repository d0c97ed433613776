"""The approved W3C test cases for the direct semantics of OWL 2, and the W3C wine ontology."""

import json

import pytest

from hornbeam import KnowledgeBase
from tests.reasoning.owl.support import solve
from tests.support import DATA

MANIFEST = DATA / "owl2" / "manifest.json"
CASES = json.loads(MANIFEST.read_text()) if MANIFEST.exists() else []
TOO_HARD = {
    "WebOnt-description-logic-208": "HermiT does not finish it in seconds",
    "WebOnt-description-logic-209": "HermiT does not finish it in seconds",
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_w3c_case(case):
    if case["id"] in TOO_HARD:
        pytest.skip(TOO_HARD[case["id"]])
    folder = MANIFEST.parent
    imports = {iri: folder / path for iri, path in case["imports"].items()}
    premise = KnowledgeBase.load(
        folder / case["premise"], profile="dl", imports=imports, timeout=300
    )
    assert bool(premise.check()) == ("ConsistencyTest" in case["types"])
    if "PositiveEntailmentTest" in case["types"]:
        assert premise.entails(folder / case["conclusion"])
    if "NegativeEntailmentTest" in case["types"]:
        assert not premise.entails(folder / case["nonconclusion"])


@pytest.mark.slow
def test_wine_memberships(data):
    wine = KnowledgeBase.load(data / "wine/wine.rdf", data / "wine/food.rdf", profile="dl")
    lines = (data / "wine/expected-types.tsv").read_text().splitlines()
    wanted = {tuple(line.split("\t")) for line in lines}
    rows = solve(wine, "?- rdf:type(X, C).").rows
    found = {tuple(getattr(term, "value", "") for term in row) for row in rows}
    individuals = {individual for individual, _ in wanted}
    assert {(x, c) for x, c in found if x in individuals and "03owlt" in c} == wanted
