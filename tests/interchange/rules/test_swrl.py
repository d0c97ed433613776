from itertools import product

import pyoxigraph
import pytest

from hornbeam.interchange.rules import (
    read_rules,
    rules_from_triples,
    rules_to_triples,
    with_rif_builtins,
)
from hornbeam.interchange.rules.swrl.builtins import SWRL_FUNCTIONS
from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.datatypes import canonical, numeric_value
from hornbeam.model.errors import InputError
from hornbeam.model.term_text import from_text
from hornbeam.model.vocabulary import OWL, RDF, STANDARD_PREFIXES, SWRL, XSD
from hornbeam.reasoning.builtins import apply_function, check_builtin, solve_predicate

EX = "http://example.org/"
PREFIXES = {**STANDARD_PREFIXES, "": EX, "swrl": SWRL.base}
PREFIXES["swrla"] = "http://swrl.stanford.edu/ontologies/3.3/swrla.owl#"
HEAD = "[a swrl:ClassAtom ; swrl:classPredicate :C ; swrl:argument1 :X]"


def graph(turtle):
    text = "".join(f"@prefix {name}: <{iri}> .\n" for name, iri in PREFIXES.items()) + turtle
    quads = pyoxigraph.parse(text, pyoxigraph.RdfFormat.TURTLE)
    return [f.Triple(*(from_text(str(term)) for term in quad.triple)) for quad in quads]


def swrl(body, head=HEAD, more=""):
    rule = f"[a swrl:Imp ; swrl:body ({body}) ; swrl:head ({head}) {more}] ."
    return rules_from_triples(graph(f":X a swrl:Variable . :Y a swrl:Variable . {rule}"), "g", "s_")


def datalog(rules):
    return read_rules(f"@prefix : <{EX}> . {rules}", "datalog", "t.rules")


def binary(kind, more=""):
    return f"[a swrl:{kind} ; swrl:argument1 :X ; swrl:argument2 :Y ; {more}]"


def data_range(turtle):
    return f"[a swrl:DataRangeAtom ; swrl:argument1 :X ; swrl:dataRange {turtle}]"


@pytest.mark.parametrize(
    ("atoms", "body"),
    [
        (binary("IndividualPropertyAtom", "swrl:propertyPredicate [owl:inverseOf :p]"), "p(Y, X)"),
        (binary("DifferentIndividualsAtom"), "owl:differentFrom(X, Y)"),
        (binary("SameIndividualAtom"), "owl:sameAs(X, Y)"),
        (HEAD + binary("SameIndividualAtom"), "C(X), X = Y"),
        (
            "[a swrl:BuiltinAtom ; swrl:builtin swrlb:member ; swrl:arguments (:X (1 :a))]",
            "swrlb:member(X, [1, a])",
        ),
        (data_range("xsd:int"), "pred:is-literal-int(X)"),
        (data_range("[a rdfs:Datatype ; owl:oneOf (1 2)]"), "X = 1 | X = 2"),
        (
            data_range(
                "[owl:onDatatype xsd:integer ; owl:withRestrictions ([xsd:minInclusive 18])]"
            ),
            "pred:is-literal-integer(X), swrlb:greaterThanOrEqual(X, 18)",
        ),
    ],
)
def test_atoms(atoms, body):
    assert swrl(atoms) == (datalog(f"C(X) :- {body}."), [])


def test_a_class_expression_stays_in_the_graph():
    expression = "[a owl:Restriction ; owl:onProperty :p ; owl:someValuesFrom :D]"
    document, rest = swrl(
        f"[a swrl:ClassAtom ; swrl:argument1 :X ; swrl:classPredicate {expression}]"
    )
    (node,) = {each.subject for each in rest}
    assert len(rest) == 3
    assert document.rules[0].body.object == t.BlankNode("s_" + node.label)


def test_empty_heads_and_tests_in_heads_are_constraints():
    assert swrl(HEAD, "")[0] == datalog(":- C(X).")
    assert swrl(HEAD, data_range("xsd:int"))[0] == datalog(":- C(X), not pred:is-literal-int(X).")


@pytest.mark.parametrize(
    ("body", "more", "words", "incomplete"),
    [
        (HEAD, "; swrla:isRuleEnabled false", "switched off", False),
        (data_range(":unit"), "", "is not known", True),
    ],
)
def test_a_rule_that_is_passed_over_is_named_and_kept(body, more, words, incomplete):
    document, rest = swrl(body, more=more + '; rdfs:label "S1"')
    (notice,) = document.notices
    assert (document.rules, notice.incomplete) == ((), incomplete)
    assert words in notice.message and "'S1'" in str(notice)
    assert {SWRL.Imp, SWRL.Variable, SWRL.ClassAtom} <= {each.object for each in rest}


def test_a_broken_rule_is_an_error():
    with pytest.raises(InputError, match=r"SWRL rule number 1.*lacks its swrl:argument1"):
        swrl("[a swrl:ClassAtom ; swrl:classPredicate :C]")


def test_writing_tells_data_properties_from_object_properties():
    rules = datalog("big(X, N) :- part(X, Y), size(Y, N). ok(X) :- size(X, N), N > 1. part(a, b).")
    triples = rules_to_triples(rules, "swrl")
    kinds = {each.subject: each.object for each in triples if each.predicate == RDF.type}
    found = {
        (each.object.value.removeprefix(EX), kinds[each.subject])
        for each in triples
        if each.predicate == SWRL.propertyPredicate
    }
    data, individual = SWRL.DatavaluedPropertyAtom, SWRL.IndividualPropertyAtom
    assert found == {("big", data), ("size", data), ("part", individual)}


def test_labels_facts_and_imports_are_written():
    rules = datalog(
        '@import <urn:o> <urn:profile> . (* r, r[rdfs:label -> "R"] *) p(X) :- q(X). q(a).'
    )
    again, rest = rules_from_triples(rules_to_triples(rules, "swrl"), "g", "")
    assert again.rules == rules.rules[:1]
    assert {each.object for each in rest} == {OWL.Ontology, t.IRI("urn:o"), t.IRI(EX + "q")}


@pytest.mark.parametrize(
    ("swrlb", "rif"),
    [
        ("swrlb:add(Z, X, 1, 2), Z < X", "Z = X + 1 + 2, pred:numeric-less-than(Z, X)"),
        ("swrlb:add(X, 1, 2)", "pred:numeric-equal(X, 1 + 2)"),
        ('X < "2020-01-01"^^xsd:date', 'pred:date-less-than(X, "2020-01-01"^^xsd:date)'),
        ('swrlb:stringConcat(Z, X, "!")', 'Z = func:concat(xsd:string(X), "!")'),
        ("swrlb:sin(Z, X), X < Z", "swrlb:sin(Z, X), X < Z"),
        ("swrlb:notEqual(X, 1)", "swrlb:notEqual(X, 1)"),
    ],
)
def test_swrl_builtins_become_rif_where_they_mean_the_same(swrlb, rif):
    assert with_rif_builtins(datalog(f"ok :- p(X), {swrlb}.")) == datalog(f"ok :- p(X), {rif}.")


VALUES = [
    t.Literal("abcab"),
    t.Literal("b"),
    t.ListTerm((t.Literal("a"), t.Literal("b"))),
    *(
        canonical(t.Literal(lexical, XSD[datatype].value))
        for lexical, datatype in [
            *(("2", "integer"), ("-7.5", "decimal"), ("2020-01-31", "date"), ("10:00:00", "time")),
            *(("2020-01-31T10:00:00", "dateTime"), ("P1M", "yearMonthDuration")),
            ("PT36H", "dayTimeDuration"),
        ]
    ),
]


@pytest.mark.parametrize(("function", "predicate"), SWRL_FUNCTIONS.items())
def test_paired_builtins_compute_the_same(function, predicate):
    compared = 0
    for arguments in (each for arity in (1, 2, 3) for each in product(VALUES, repeat=arity)):
        try:
            check_builtin(t.BuiltinCall(function, arguments), None)
        except InputError:
            continue
        # Our operators also take dates and durations, for which SWRL has built-ins of their own.
        if "#numeric-" in function and None in map(numeric_value, arguments):
            continue
        result = apply_function(function, arguments)
        if result is not None and not (function.endswith("#substring") and len(arguments) == 2):
            assert [row[0] for row in solve_predicate(predicate, (None, *arguments))] == [result]
            compared += 1
    assert compared
