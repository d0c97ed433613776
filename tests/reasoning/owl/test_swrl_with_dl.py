"""SWRL rules with class expressions, data ranges and declarations from other sources."""

import pytest

from hornbeam import KnowledgeBase, Text
from tests.reasoning.owl.support import BASE, ask, functional, load, turtle

X, V = (f"Variable(<{BASE}{name}>)" for name in "xv")
INTEGER = '"{}"^^xsd:integer'.format
BETWEEN = "DatatypeRestriction(xsd:integer xsd:minInclusive {} xsd:maxInclusive {})".format
SWRL = "@prefix swrl: <http://www.w3.org/2003/11/swrl#> ."


def rule(body, head=f"ClassAtom(:Hit {X})"):
    return f"DLSafeRule(Body({body}) Head({head}))"


def atom(concept):
    return f"ClassAtom({concept} {X})"


EXPRESSIONS = {
    "universal": rule(atom("ObjectAllValuesFrom(:eats :Plant)"))
    + "ClassAssertion(ObjectAllValuesFrom(:eats :Grass) :a) SubClassOf(:Grass :Plant)",
    "at least": rule(atom("ObjectMinCardinality(2 :owns)"))
    + """ObjectPropertyAssertion(:owns :a :c) ObjectPropertyAssertion(:owns :a :d)
    ObjectPropertyAssertion(:owns :b :c) DifferentIndividuals(:c :d)""",
    "unnamed value": rule(atom("ObjectSomeValuesFrom(:owns :Pet)"))
    + "ClassAssertion(ObjectSomeValuesFrom(:owns :Cat) :a) SubClassOf(:Cat :Pet)",
    "union in the head": rule(atom(":Coin"), atom("ObjectUnionOf(:Heads :Tails)"))
    + "ClassAssertion(:Coin :a) SubClassOf(:Heads :Hit) SubClassOf(:Tails :Hit)",
    "from head to body": rule(atom(":Hen"), atom("ObjectMinCardinality(2 :lays :Egg)"))
    + rule(atom("ObjectSomeValuesFrom(:lays :Egg)"))
    + "ClassAssertion(:Hen :a)",
}


@pytest.mark.parametrize("axioms", EXPRESSIONS.values(), ids=EXPRESSIONS)
@pytest.mark.parametrize("semantics", ["stratified", "stable"])
def test_class_expressions(axioms, semantics):
    knowledge_base = load(axioms + " ClassAssertion(:Other :b)", semantics=semantics)
    assert ask(knowledge_base, "?- Hit(X).") == ["a"]


def test_the_name_of_an_expression_is_not_shown():
    knowledge_base = load(EXPRESSIONS["from head to body"])
    assert "urn:hornbeam" not in str(knowledge_base.classify().to_json())
    assert "urn:hornbeam" not in str(list(knowledge_base.query("SELECT * { ?s ?p ?o }")))


def test_an_expression_outside_owl_dl_is_named():
    counting = rule(atom("ObjectMinCardinality(2 :part)")) + "TransitiveObjectProperty(:part)"
    answers = load(counting).query("?- Hit(X).")
    assert not answers.complete
    assert "urn:hornbeam" not in str(answers.notices)


def test_a_test_in_the_head_holds_in_each_case():
    some = f"DataSomeValuesFrom(:size {BETWEEN(INTEGER(2), INTEGER(3))})"
    head = f"DataRangeAtom({BETWEEN(INTEGER(1), INTEGER(4))} {V})"
    axioms = f"ClassAssertion({some} :a)" + rule(f"DataPropertyAtom(:size {X} {V})", head)
    assert load(axioms).check()
    assert not load(f"{axioms} DataPropertyAssertion(:size :b {INTEGER(5)})").check()


def test_the_complement_of_a_length():
    short = f"DatatypeRestriction(xsd:string xsd:minLength {INTEGER(2)} xsd:maxLength {INTEGER(3)})"
    body = f"DataPropertyAtom(:code {X} {V}) DataRangeAtom(DataComplementOf({short}) {V})"
    codes = 'code(a, "x"). code(b, "xy"). code(c, "wxyz"). code(d, 12).'
    assert ask(load(rule(body), codes), "?- Hit(X).") == ["a", "c", "d"]


def test_a_datatype_from_another_source_serves_rules_and_axioms():
    teen = f"DatatypeDefinition(:teen {BETWEEN(INTEGER(13), INTEGER(19))})"
    other = Text(functional(f"{teen} DataPropertyRange(:pupilAge :teen)"), "types.ofn")
    axioms = rule(f"DataPropertyAtom(:age {X} {V}) DataRangeAtom(:teen {V})")
    assert ask(load(axioms, "age(a, 15). age(b, 30).", other), "?- Hit(X).") == ["a"]
    assert not load(axioms, "pupilAge(b, 30).", other).check()


COPY = f"""{SWRL} :ann a :Cook . [] a swrl:Imp ;
swrl:body ([a swrl:ClassAtom ; swrl:classPredicate :Cook ; swrl:argument1 :who]) ;
swrl:head ([a swrl:ClassAtom ; swrl:classPredicate :Hit ; swrl:argument1 :who]) ."""


def test_a_variable_from_another_source_even_one_with_rules():
    other = Text(functional(rule(f"ClassAtom(:A Variable(<{BASE}who>))", "")), "other.ofn")
    knowledge_base = KnowledgeBase.load(turtle(COPY), other)
    assert ask(knowledge_base, "?- Hit(X).") == ["ann"]
    assert not any("swrl:Variable" in notice.message for notice in knowledge_base.notices)


def test_an_undeclared_variable_is_noticed():
    answers = KnowledgeBase.load(turtle(COPY)).query("?- Hit(X).")
    assert "swrl:Variable" in answers.notices[0].message


@pytest.mark.parametrize(
    "rules",
    [
        'mark(a, "x"). mark(a, "y"). score(X, S) :- copy(X, S). copy(X, S) :- mark(X, S).',
        "row(a, 1, p). row(a, 2, q). score(X, S) :- row(X, S, _).",
        "A(a). score(X, 1) :- A(X). score(X, S) :- A(X), S = 1 + 1.",
    ],
)
def test_rules_tell_the_kind_of_an_undeclared_property(rules):
    axiom = turtle(":Hit owl:equivalentClass [ owl:onProperty :score ; owl:minCardinality 2 ] .")
    assert ask(load("", rules, axiom), "?- Hit(X).") == ["a"]
