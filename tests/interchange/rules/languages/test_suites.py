"""The W3C's tests of SPARQL 1.2 RL and of N3 reasoners, run from their manifests."""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from urllib.request import url2pathname

import pytest
import rdflib

from hornbeam import InputError, KnowledgeBase, Text
from hornbeam.interchange.rules import read_rules
from hornbeam.model.errors import UnsupportedError
from tests.interchange.rules.languages.running import assert_same, by_value
from tests.support import DATA

MF = rdflib.Namespace("http://www.w3.org/2001/sw/DataAccess/tests/test-manifest#")
SRT = rdflib.Namespace("http://www.w3.org/ns/shacl-rules-test#")
N3 = rdflib.Namespace("https://w3c.github.io/N3/tests/test.n3#")


def path(iri):
    return Path(url2pathname(iri.removeprefix("file://")))


def entries(pattern):
    for manifest in sorted(DATA.glob(pattern)):
        graph = rdflib.Graph().parse(manifest, format="n3" if "n3" in pattern else "turtle")
        for test in sorted(graph.subjects(MF.action)):
            action = graph.value(test, MF.action)
            name = test.split("/")[-1] if isinstance(action, rdflib.BNode) else path(action).stem
            is_n3 = "n3" in pattern
            yield pytest.param(graph, test, name := test.split("#")[-1] if is_n3 else name, id=name)


def names(stem, numbers):
    return [f"{stem}-{number:02}" for number in numbers]


# Each must be refused by name.
SRL_UNSUPPORTED = {
    "FOR, which": names("syntax-ruleset-structure", range(8, 12)),
}
# The draft forbids these. Here they have a meaning.
SRL_ACCEPTED = {
    "syntax-rule-bad-04": "the prefix `:` may come from another source",
    "stratification-bad-01": "a test that the conclusion is missing changes no fixpoint",
    "stratification-bad-03": "a recursion may make new nodes, up to a limit",
    "stratification-bad-04": "a recursion may make new nodes, up to a limit",
}


@pytest.mark.slow
@pytest.mark.parametrize(("graph", "test", "name"), list(entries("sparql-rl/*/manifest.ttl")))
def test_sparql_rl(graph, test, name):
    kind, action = graph.value(test, rdflib.RDF.type), graph.value(test, MF.action)
    if kind == SRT.RulesEvalTest:
        rules, data = (path(graph.value(action, each)) for each in (SRT.ruleset, SRT.data))
        closure = KnowledgeBase.load(data, rules, profile="none").materialize().to_graph()
        expected = rdflib.Graph().parse(path(graph.value(test, MF.result)))
        assert_same(closure - rdflib.Graph().parse(data), expected)
        return

    def read():
        if "Stratification" in kind:
            return KnowledgeBase.load(path(action), profile="none").check(static=True)
        return read_rules(path(action).read_text(), "srl", name, base=str(action))

    if name == "syntax-template-10":  # its grammar is right, but the rule is not well formed
        with pytest.raises(InputError, match="nothing in the body binds"):
            read()
    elif reason := next((key for key, each in SRL_UNSUPPORTED.items() if name in each), None):
        with pytest.raises(UnsupportedError, match=reason):
            read()
    elif "Negative" in kind and name not in SRL_ACCEPTED:
        with pytest.raises(InputError):
            read()
    else:
        assert read() is not None


# Each is refused by name.
N3_REFUSED = {
    **dict.fromkeys(
        ["cwm_includes_conclusion_simple", "cwm_includes_t4", "cwm_unify_unify1"], "quoted formula"
    ),
    **dict.fromkeys(["cwm_includes_quantifiers_limited", "cwm_unify_unify2"], "@forAll inside"),
}
# Some rule is left out, which marks the result. What is derived must still be right.
N3_INCOMPLETE = {
    **{f"cwm_includes_{e}": "log:includes" for e in ("bnode", "builtins", "t1", "t3", "t6", "t11")},
    **dict.fromkeys(["cwm_includes_listin", "cwm_list_append", "list_iterate"], "a computed list"),
    "cwm_string_roughly": "string:containsRoughly",
    "cwm_string_uriEncode": "string:encodeForURI",
    "cwm_supports_simple": "log:supports",
    "cwm_time_t1": "time:inSeconds",
    "log_content": "log:content",
    "string_format": "string:format",
}
# The same, but the file of results is not well-formed N3, or holds quoted formulas.
N3_WITHOUT_RESULT = (
    *("cwm_includes_conclusion", "cwm_includes_conjunction", "cwm_includes_t10"),
    "log_parsedAsN3",
)


def triples(base):
    """The triples, counted without the labels of their blank nodes."""
    graph = rdflib.Graph()
    for row in base.query("?- ?s[?p -> ?o]."):
        graph.add(tuple(row))
    return Counter(
        tuple("_" if isinstance(term, rdflib.BNode) else str(term) for term in triple)
        for triple in by_value(graph)
    )


@pytest.mark.slow
@pytest.mark.parametrize(("graph", "test", "name"), list(entries("n3-reasoner/manifest*.ttl")))
def test_n3_reasoner(graph, test, name):
    action, result = (path(graph.value(test, each)) for each in (MF.action, MF.result))

    def load(file, with_rules=True):
        address = f"https://w3c.github.io/N3/tests/N3Tests/{action.parent.name}/{action.name}"
        text = Text(file.read_text(), file.name, base=address)
        base = KnowledgeBase.load(text, profile="none")
        if not with_rules:
            (source,) = base._repository.sources
            base._repository.sources = [replace(source, document=None)]
        return base

    if name in N3_REFUSED:
        with pytest.raises(UnsupportedError, match=N3_REFUSED[name]):
            load(action)
        return
    base = load(action)
    if name == "cwm_includes_xsd":  # its file of results is the text to print
        assert [str(row.o) for row in base.query("?- ?s[?p -> ?o].")] == [result.read_text()]
        return
    if name in N3_WITHOUT_RESULT:
        assert any(notice.incomplete for notice in base.notices)
        return
    found, expected = triples(base), triples(load(result, with_rules=False))
    assert not found - expected - triples(load(action, with_rules=False))
    left_out = " ".join(notice.message for notice in base.notices if notice.incomplete)
    if name in N3_INCOMPLETE:
        assert N3_INCOMPLETE[name] in left_out
    else:
        assert not expected - found, left_out
