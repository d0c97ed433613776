"""A rule set survives every chain of conversions that can express it."""

from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from lxml import etree

from hornbeam.interchange.rules import read_rules, rules_from_triples, rules_to_triples, write_rules
from hornbeam.interchange.rules.merging import map_rules
from hornbeam.interchange.rules.rif.quantifiers import has_implicit_scopes
from hornbeam.model.formulas import TRUE
from tests.interchange.rules.strategies import all_documents, bld_documents

LOSSLESS = ("datalog", "rif", "rif-xml", "rif-rdf")
chains = st.lists(st.sampled_from(LOSSLESS), min_size=1, max_size=4)


def through(document, *syntaxes):
    for syntax in syntaxes:
        if syntax in ("rif-rdf", "swrl"):
            document, rest = rules_from_triples(rules_to_triples(document, syntax), "graph", "")
            assert rest == []
        else:
            document = read_rules(write_rules(document, syntax), syntax, "text")
    return document


def without_scoped_bodies(document):
    """RIF spells out the scopes of negations and aggregates. test_exports.py checks by meaning."""
    return map_rules(
        document, lambda r: replace(r, body=TRUE) if has_implicit_scopes(r.body) else r
    )


def check_chain(document, chain):
    assert through(document, "datalog") == document
    explicit = through(document, "rif")
    assert without_scoped_bodies(explicit) == without_scoped_bodies(document)
    for syntax in ("rif-xml", "rif-rdf"):
        assert through(document, syntax) == explicit
    assert through(explicit, *chain) == explicit


@settings(max_examples=25)
@given(all_documents, chains)
def test_any_document_survives_any_chain(document, chain):
    check_chain(document, chain)


@pytest.mark.slow
@settings(max_examples=300)
@given(all_documents, chains)
def test_many_documents_survive_any_chain(document, chain):
    check_chain(document, chain)


@pytest.fixture(scope="module")
def schema(data):
    return etree.XMLSchema(etree.parse(data / "rif-xsd/BLDRule.xsd"))


@settings(max_examples=25)
@given(bld_documents)
def test_bld_validates_against_the_schema(schema, document):
    schema.assertValid(etree.fromstring(write_rules(document, "rif-xml").encode()))
