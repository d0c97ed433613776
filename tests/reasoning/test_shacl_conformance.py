"""The W3C's SHACL test suite, run from its manifests."""

from collections import Counter
from pathlib import Path
from urllib.parse import unquote, urlparse

import pytest
from rdflib import RDF, SH, BNode, Graph, Literal, Namespace

from hornbeam import InputError, KnowledgeBase
from tests.support import DATA

MF = Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
SHT = Namespace("http://www.w3.org/ns/shacl-test#")
FILES = [p for p in sorted((DATA / "shacl").glob("*/*/*.ttl")) if "sht:Validate" in p.read_text()]
COMPARED = "focusNode resultPath value sourceShape sourceConstraintComponent resultSeverity"
# One shape is reached by two routes there. The suite lists its result twice, and we list it once.
REPEATS_A_RESULT = {"shared", "property-001"}


def results(graph, report):
    rows = (
        [graph.value(result, SH[key]) for key in COMPARED.split()]
        for result in graph.objects(report, SH.result)
    )
    return Counter(tuple("_" if isinstance(t, BNode) else t for t in row) for row in rows)


@pytest.mark.slow
@pytest.mark.parametrize("path", FILES, ids=lambda path: f"{path.parent.name}/{path.stem}")
def test_w3c_validation(path):
    manifest = Graph().parse(path)
    test = manifest.value(None, RDF.type, SHT.Validate)
    action, wanted = manifest.value(test, MF.action), manifest.value(test, MF.result)
    data, shapes = (
        Path(unquote(urlparse(manifest.value(action, key)).path))
        for key in (SHT.dataGraph, SHT.shapesGraph)
    )
    separate = [] if shapes == data else [shapes]
    with KnowledgeBase.load(data, profile="none") as knowledge_base:
        if wanted == SHT.Failure:
            with pytest.raises(InputError):
                knowledge_base.validate(*separate)
            return
        report = knowledge_base.validate(*separate)
    graph = Graph().parse(data=report.serialize("turtle"))
    found = results(graph, graph.value(None, RDF.type, SH.ValidationReport))
    expected = results(manifest, wanted)
    assert Literal(report.conforms) == manifest.value(wanted, SH.conforms)
    assert set(found) == set(expected)
    assert found == expected or path.stem in REPEATS_A_RESULT
