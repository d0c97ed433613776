"""The entailment tests of SPARQL 1.1, from their manifest, under each regime that they name."""

import json
from collections import Counter
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import pytest
import rdflib
from rdflib.collection import Collection
from rdflib.query import Result

from hornbeam import KnowledgeBase
from tests.support import DATA, local

FOLDER = DATA / "sparql11" / "entailment"
MF = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
QT = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-query#")
SD = rdflib.Namespace("http://www.w3.org/ns/sparql-service-description#")
PROFILES = {
    "RDF": "rdfs",
    "RDFS": "rdfs",
    "D": "rdfs",
    "RIF": "auto",
    "OWL-RDF-Based": "rl",
    "OWL-Direct": "dl",
}

EXCLUDED = {
    ("sparqldl-11", "OWL-RDF-Based"): "no rule of OWL 2 RL gives a range from an inverse's domain",
    ("sparqldl-12", "OWL-RDF-Based"): "OWL 2 RL also gives the anonymous class that equals :Parent",
}


def path(iri):
    return Path(url2pathname(urlparse(iri).path))


def cases():
    if not FOLDER.is_dir():
        return
    manifest = rdflib.Graph().parse(FOLDER / "manifest.ttl")
    for entry in Collection(manifest, next(manifest.objects(None, MF.entries))):
        action = manifest.value(entry, MF.action)
        regimes = manifest.value(action, SD.entailmentRegime)
        regimes = Collection(manifest, regimes) if isinstance(regimes, rdflib.BNode) else [regimes]
        query, data = (path(manifest.value(action, part)) for part in (QT.query, QT.data))
        expected = path(manifest.value(entry, MF.result))
        for regime in map(local, regimes):
            reason = EXCLUDED.get((local(entry), regime))
            marks = [pytest.mark.xfail(reason=reason, strict=True)] if reason else []
            yield pytest.param(
                query, data, expected, regime, id=f"{local(entry)}-{regime}", marks=marks
            )


def counted(rows):
    def shown(term):
        return "_:" if isinstance(term, rdflib.BNode) else term.n3()

    return Counter(tuple(sorted((str(k), shown(v)) for k, v in row.items())) for row in rows)


@pytest.mark.slow
@pytest.mark.parametrize(("query", "source", "expected", "regime"), list(cases()))
def test_case(query, source, expected, regime):
    names = json.loads((FOLDER / "rif-imports.json").read_text())
    imports = {iri: FOLDER / name for iri, name in names.items()} if regime == "RIF" else {}
    knowledge_base = KnowledgeBase.load(source, profile=PROFILES[regime], imports=imports)
    result = knowledge_base.query(query.read_text(), base=query.as_uri())
    with expected.open("rb") as file:
        wanted = Result.parse(file, format="xml")
    if wanted.type == "ASK":
        assert bool(result) == wanted.askAnswer
    else:
        assert counted(row.asdict() for row in result) == counted(wanted.bindings)
