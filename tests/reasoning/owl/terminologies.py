"""Random ontologies with few names, so that their axioms meet and imply inclusions."""

import random

CLASSES = "ABCDEF"
HORN_FRAGMENTS = ("el", "horn", "el++", "horn nominals")
FRAGMENTS = (*HORN_FRAGMENTS, "counting", "nominals", "values")
DECLARATIONS = [
    *(f"Declaration(Class(:{name}))" for name in CLASSES),
    *(f"Declaration(ObjectProperty(:{name}))" for name in "rstu"),
    *(f"Declaration(DataProperty(:{name}))" for name in "vw"),
]
RANGES = [
    *("xsd:integer", "xsd:boolean", "xsd:string", "xsd:decimal", "rdfs:Literal"),
    'DataOneOf("1"^^xsd:integer "2"^^xsd:integer)',
    'DatatypeRestriction(xsd:integer xsd:minInclusive "2"^^xsd:integer)',
    'DatatypeRestriction(xsd:integer xsd:maxInclusive "2"^^xsd:integer)',
]
NESTED_RANGES = [
    *("xsd:decimal", "xsd:integer", "xsd:nonNegativeInteger", "rdfs:Literal"),
    *("xsd:string", "xsd:token", 'DataOneOf("2"^^xsd:integer)'),
    'DatatypeRestriction(xsd:integer xsd:minInclusive "2"^^xsd:integer)',
]


class Terminology:
    """Only :t and :u follow from chains, so only :r and :s are counted."""

    def __init__(self, seed, fragment):
        self.random, self.fragment = random.Random(seed), fragment
        self.pick = self.random.choice
        self.is_horn = fragment in HORN_FRAGMENTS
        self.is_el = fragment.startswith("el")

    def text(self, has_facts=False):
        axioms = [self.class_axiom() for _ in range(self.random.randint(4, 9))]
        axioms += self.random.sample(self.property_axioms(), self.random.randint(1, 4))
        if has_facts or self.fragment not in ("el", "horn", "counting"):
            axioms += self.random.sample(self.assertions(), self.random.randint(4 * has_facts, 4))
        return "\n".join(DECLARATIONS + axioms)

    def name(self):
        return f":{self.pick(CLASSES)}"

    def individual(self):
        return f":{self.pick('abc')}"

    def role(self, names="rrsstu"):
        role = f":{self.pick(names)}"
        is_inverse = not self.is_el and self.random.random() < 0.35
        return f"ObjectInverseOf({role})" if is_inverse else role

    def two_names(self):
        return " ".join(f":{name}" for name in self.random.sample(CLASSES, 2))

    def concept(self, depth=2):
        if not depth or self.random.random() < 0.3:
            return self.name()
        one, simple = self.concept(depth - 1), self.role("rrs")
        while (other := self.concept(depth - 1)) == one:
            pass
        filler = self.pick([one, one, "owl:Thing"])
        options = [f"ObjectSomeValuesFrom({self.role()} {filler})"] * 3
        options += [f"ObjectIntersectionOf({one} {other})"] * 2
        if not self.is_horn:
            options += [
                f"ObjectUnionOf({one} {other})",
                f"ObjectComplementOf({one})",
                f"ObjectAllValuesFrom({self.role()} {one})",
                f"ObjectMaxCardinality({self.pick('112')} {simple} {filler})",
            ]
        if self.fragment in ("el++", "horn nominals"):
            options += [
                f"ObjectHasValue({self.role()} {self.individual()})",
                f"ObjectSomeValuesFrom({simple} ObjectOneOf({self.individual()}))",
                f"ObjectSomeValuesFrom(owl:topObjectProperty {one})",
                f"DataSomeValuesFrom(:{self.pick('vw')} {self.pick(NESTED_RANGES)})",
                f"DataSomeValuesFrom(:v {self.pick(NESTED_RANGES)})",
            ]
        if self.fragment == "counting":
            kind = self.pick(["Min", "Max", "Exact"])
            options += [f"Object{kind}Cardinality({self.pick('1223')} {simple} {filler})"] * 2
            options += [f"ObjectHasSelf({simple})"]
        if self.fragment == "nominals":
            options += [f"ObjectHasValue({self.role()} {self.individual()})"] * 2
            options += [f"ObjectOneOf(:a {self.individual()})"]
            options += [f"ObjectMinCardinality(2 {simple} {filler})"]
        if self.fragment == "values":
            options += [
                f"DataSomeValuesFrom(:{self.pick('vw')} {self.pick(RANGES)})",
                f"DataSomeValuesFrom(:v {self.pick(RANGES)})",
                f"DataAllValuesFrom(:{self.pick('vw')} {self.pick(RANGES)})",
                f'DataHasValue(:v "{self.pick("123")}"^^xsd:integer)',
                f"Data{self.pick(['Min', 'Max'])}Cardinality({self.pick('123')} :v)",
            ]
        return self.pick(options)

    def class_axiom(self):
        options = [f"SubClassOf({self.name()} {self.concept()})"] * 5
        options += [f"SubClassOf({self.concept()} {self.name()})"] * 3
        options += [f"EquivalentClasses({self.name()} {self.concept()})"] * 2
        options += [f"DisjointClasses({self.two_names()})"]
        if not self.is_el:
            only = f"ObjectAllValuesFrom({self.role()} {self.concept(1)})"
            one = f"ObjectMaxCardinality(1 {self.role('rs')} {self.name()})"
            options += [f"SubClassOf({self.name()} {each})" for each in (only, one)]
        return self.pick(options)

    def property_axioms(self):
        found = [
            "TransitiveObjectProperty(:t)",
            f"SubObjectPropertyOf({self.role('rs')} :t)",
            f"SubObjectPropertyOf({self.role('r')} :s)",
            f"SubObjectPropertyOf(ObjectPropertyChain({self.role('rs')} {self.role('rs')}) :t)",
            f"SubObjectPropertyOf(ObjectPropertyChain({self.role('rst')} :u) :u)",
            f"SubObjectPropertyOf(ObjectPropertyChain(:u {self.role('rst')}) :u)",
            "SubObjectPropertyOf(:t :u)",
            f"ObjectPropertyDomain({self.role()} {self.name()})",
        ]
        if not self.is_el:
            found += [f"FunctionalObjectProperty({self.role(name)})" for name in "rs"]
            found += [f"SymmetricObjectProperty(:{self.pick('rst')})"]
            found += [f"DisjointObjectProperties(:r {self.role('s')})"]
        if self.fragment == "counting":
            found += [f"{self.pick(['Reflexive', 'Irreflexive', 'Asymmetric'])}ObjectProperty(:s)"]
        if self.fragment in ("values", "el++", "horn nominals"):
            found += ["FunctionalDataProperty(:v)", "SubDataPropertyOf(:w :v)"]
        return found

    def assertions(self):
        def pair():
            return f"{self.individual()} {self.individual()}"

        return [
            *(f"ClassAssertion({self.concept(1)} {self.individual()})" for _ in range(3)),
            *(f"ObjectPropertyAssertion({self.role('rs')} {pair()})" for _ in range(3)),
            f"NegativeObjectPropertyAssertion(:r {pair()})",
            "DifferentIndividuals(:a :b)",
            "SameIndividual(:b :c)",
        ]
