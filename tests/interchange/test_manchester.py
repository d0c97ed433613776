"""Documents in the Manchester syntax, beside the same ontologies in the functional syntax."""

import pytest

from hornbeam import InputError, KnowledgeBase, Text, convert
from tests.interchange.loaded import PREFIXES, load, turtle
from tests.support import local

HEADER = "Prefix: : <http://e/>\nOntology: <http://e/o>\n"
FRAMES = """
ObjectProperty: p  ObjectProperty: q  DataProperty: d  Class: A  Class: B  Individual: a
"""
DECLARATIONS = """
Declaration(ObjectProperty(:p)) Declaration(ObjectProperty(:q)) Declaration(DataProperty(:d))
Declaration(Class(:A)) Declaration(Class(:B)) Declaration(NamedIndividual(:a))
"""
X, Y = "Variable(<urn:swrl:var#x>)", "Variable(<urn:swrl:var#y>)"
SAME = {
    "Class: A SubClassOf: B, p only (A or not B) and q Self  # a comment": (
        "SubClassOf(:A :B) SubClassOf(:A ObjectIntersectionOf(ObjectAllValuesFrom(:p"
        " ObjectUnionOf(:A ObjectComplementOf(:B))) ObjectHasSelf(:q)))"
    ),
    "Class:A EquivalentTo:inverse (p) min 2, d max 1 integer[>=3,<9] DisjointWith: {a}": (
        "EquivalentClasses(:A ObjectMinCardinality(2 ObjectInverseOf(:p))) EquivalentClasses(:A"
        ' DataMaxCardinality(1 :d DatatypeRestriction(xsd:integer xsd:minInclusive "3"^^xsd:integer'
        ' xsd:maxExclusive "9"^^xsd:integer))) DisjointClasses(:A ObjectOneOf(:a))'
    ),
    "Class: p some A SubClassOf: B": "SubClassOf(ObjectSomeValuesFrom(:p :A) :B)",
    "Class: Value  Class: A SubClassOf: not Value": (
        "Declaration(Class(:Value)) SubClassOf(:A ObjectComplementOf(:Value))"
    ),
    "Class: A HasKey: p, d  HasKey: q d  DisjointUnionOf: B, Thing": (
        "HasKey(:A (:p) (:d)) HasKey(:A (:q) (:d)) DisjointUnion(:A :B owl:Thing)"
    ),
    "ObjectProperty: p Characteristics: Transitive, Irreflexive SubPropertyChain: q o inverse p": (
        "TransitiveObjectProperty(:p) IrreflexiveObjectProperty(:p)"
        " SubObjectPropertyOf(ObjectPropertyChain(:q ObjectInverseOf(:p)) :p)"
    ),
    'Individual: a Facts: p _:x, not d 1.5f, d "x"@en Types: A': (
        'ObjectPropertyAssertion(:p :a _:x) DataPropertyAssertion(:d :a "x"@en)'
        ' NegativeDataPropertyAssertion(:d :a "1.5"^^xsd:float) ClassAssertion(:A :a)'
    ),
    "Class: A SubClassOf: new some xsd:int, newer value 3, newest some B": (
        "SubClassOf(:A DataSomeValuesFrom(:new xsd:int)) SubClassOf(:A ObjectSomeValuesFrom(:newest"
        ' :B)) SubClassOf(:A DataHasValue(:newer "3"^^xsd:integer))'
    ),
    'Class: A Annotations: Annotations: rdfs:seeAlso B rdfs:comment "two\nlines \\"# \\d"': (
        'AnnotationAssertion(Annotation(rdfs:seeAlso :B) rdfs:comment :A "two\nlines \\"# \\\\d")'
    ),
    'DisjointClasses: Annotations: rdfs:label "x" A, B, p some A  DisjointProperties: p, q': (
        'DisjointClasses(Annotation(rdfs:label "x") :A :B ObjectSomeValuesFrom(:p :A))'
        " DisjointObjectProperties(:p :q)"
    ),
    "Rule: (p some A)(?x), d(?x, ?<urn:swrl:var#y>),"
    " swrlb:lessThan(?y, 3), xsd:int[> 0](?y), DifferentFrom (?x, a)->B(?x), q(?x, a)": (
        f"DLSafeRule(Body(ClassAtom(ObjectSomeValuesFrom(:p :A) {X})"
        f' DataPropertyAtom(:d {X} {Y}) BuiltInAtom(swrlb:lessThan {Y} "3"^^xsd:integer)'
        f' DataRangeAtom(DatatypeRestriction(xsd:int xsd:minExclusive "0"^^xsd:integer) {Y})'
        f" DifferentIndividualsAtom({X} :a))"
        f" Head(ClassAtom(:B {X}) ObjectPropertyAtom(:q {X} :a)))"
    ),
}
MISTAKES = {
    "Class: A\n  SubclassOf: B": r"a.omn:4:3: expected a comma.*\nhint: did you mean SubClassOf:",
    "Class: A SubClassOf: p some\nClass: B": "4:1: expected a class, but found Class:",
    "Class: ex:A": "3:8: the prefix 'ex:' is not declared\nhint: declare it, as in Prefix: ex:",
    'Class: A Annotations: rdfs:label "open': "3:34: this string is never closed",
    "DataProperty: d Characteristics: Transitive": "expected Functional, but found Transitive",
    "Rule: A(?x) B(?x)": "3:13: expected a comma or '->'",
    "Class: A SubClassOf: " + "(" * 5000: "levels of nesting",
    "Class: A " + "Annotations: " * 5000: "nested deeper",
}


def as_turtle(text, name):
    """Unlike loading, converting keeps the triples of rules."""
    return convert(Text(text, name), to="turtle")


@pytest.mark.parametrize(("frames", "axioms"), SAME.items(), ids=range(len(SAME)))
def test_it_is_read_and_written_like_the_functional_syntax(frames, axioms):
    functional = f"Prefix(:=<http://e/>) Ontology(<http://e/o> {DECLARATIONS} {axioms})"
    expected = turtle(as_turtle(functional, "a.ofn"))
    assert turtle(as_turtle(HEADER + frames + "\n" + FRAMES, "a.omn")) == expected
    written = convert(Text(functional, "a.ofn"), to="manchester")
    assert turtle(as_turtle(written, "a.omn")) == expected


@pytest.mark.parametrize(("frames", "message"), MISTAKES.items(), ids=range(len(MISTAKES)))
def test_a_mistake_has_its_place(frames, message):
    with pytest.raises(InputError, match=message):
        load(Text(HEADER + frames, "a.omn"))


def test_a_rule_runs_and_is_known_by_its_content():
    text = "Ontology: <http://e/o> Individual: ida Facts: age 30  Individual: tim Facts: age 4"
    text += " Rule: age(?p, ?a), greaterThan(?a, 17) -> Adult(?p)"
    found = KnowledgeBase.load(Text(text, "people.owl")).query("?- Adult(X).")
    assert [str(row.X) for row in found] == ["http://e/o#ida"]


def test_a_rule_of_another_syntax_is_written_as_swrl():
    rules = Text("@prefix : <http://e/> . Adult(X) :- age(X, A), A > 17. age(ida, 30).", "a.rules")
    written = convert(rules, to="manchester")
    found = KnowledgeBase.load(Text(written, "a.omn")).query("?- Adult(X).")
    assert [local(row.X) for row in found] == ["ida"]


def test_the_annotations_of_a_rule_are_read_and_become_comments():
    rule = Text(HEADER + 'Rule: Annotations: rdfs:label "one\ntwo" A(?x) -> B(?x)', "a.omn")
    assert '# rdfs:label "one\n# two"\nRule: A(?x) -> B(?x)' in convert(rule, to="manchester")


def test_what_owl_cannot_say_is_refused():
    with pytest.raises(InputError, match="OWL 2 cannot say"):
        convert(Text(PREFIXES + ":A rdfs:subClassOf [ owl:onProperty :p ] .", "a.ttl"), to="omn")


def test_labels_and_floats_in_a_class_expression():
    frames = """
        ObjectProperty: R1 Annotations: rdfs:label "part of"@en
        Class: C1 Annotations: rdfs:label "baker's oven", rdfs:label "twin"
        Class: C2 Annotations: rdfs:label "door", rdfs:label "twin"
        Individual: a Types: C1 Facts: heat 35.5f   Individual: b Types: C2 Facts: R1 a
    """
    knowledge_base = KnowledgeBase.load(Text(HEADER + frames, "a.omn"))
    for expression, member in [
        (r"door and 'part of' some 'baker\'s oven'", "b"),
        ("heat value 35.5f", "a"),
    ]:
        assert [local(row.individual) for row in knowledge_base.instances(expression)] == [member]
    with pytest.raises(InputError, match=r"ambiguous\nhint: write :C\d or :C\d"):
        knowledge_base.instances("'twin'")
    with pytest.raises(InputError, match="did you mean 'part of'"):
        knowledge_base.instances("'part off' some door")
