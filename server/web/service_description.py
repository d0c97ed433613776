"""The SPARQL 1.1 Service Description of an endpoint."""

from __future__ import annotations

from flask import Response

from hornbeam.interchange.rdf import serialize_triples
from hornbeam.model.formulas import Triple
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import RDF
from hornbeam.server.payload import Payload
from hornbeam.server.storage import knowledge_bases
from hornbeam.server.web import messages, negotiation
from hornbeam.server.web.operations import service

_SD = "http://www.w3.org/ns/sparql-service-description#"
_FORMATS = (
    *(f"SPARQL_Results_{name}" for name in ("JSON", "XML", "CSV", "TSV")),
    *("Turtle", "N-Triples", "RDF_XML", "JSON-LD"),
)
# The closest entailment regime and OWL profile for each `profile`. Rules always apply.
_ENTAILMENT = {
    "none": ("Simple", None),
    "rdfs": ("RDFS", None),
    "rl": ("OWL-RDF-Based", "RL"),
    "auto": ("OWL-RDF-Based", "RL"),
    "dl": ("OWL-Direct", "DL"),
}


def describe_service(name: str) -> Response:
    with service().database.reading() as connection:
        regime, profile = _ENTAILMENT[
            knowledge_bases.get(connection, name).settings.get("profile", "auto")
        ]
    url = messages.request_url()
    features = ["UnionDefaultGraph"]
    if service().settings.allow_list.service_hosts:
        features.append("BasicFederatedQuery")
    languages = ["SPARQL11Query", *["SPARQL11Update"] * service().settings.takes_writes]
    values = {
        "endpoint": [url],
        "supportedLanguage": [_SD + each for each in languages],
        "resultFormat": [f"http://www.w3.org/ns/formats/{each}" for each in _FORMATS],
        "feature": [_SD + each for each in features],
        "defaultEntailmentRegime": [f"http://www.w3.org/ns/entailment/{regime}"],
        "defaultSupportedEntailmentProfile": (
            [f"http://www.w3.org/ns/owl-profile/{profile}"] if profile else []
        ),
    }
    triples = [Triple(IRI(url), RDF.type, IRI(f"{_SD}Service"))]
    triples += [Triple(IRI(url), IRI(_SD + k), IRI(v)) for k, each in values.items() for v in each]
    chosen = negotiation.choose(negotiation.GRAPHS)
    text = serialize_triples(triples, chosen.name, {"sd": _SD})
    return messages.payload_response(Payload(text, chosen.media_type))
