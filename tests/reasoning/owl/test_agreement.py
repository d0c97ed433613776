"""Random ontologies with DL-safe rules, beside a fresh HermiT that is given the same rules."""

import itertools
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hornbeam import InconsistencyError
from hornbeam.reasoning.owl.gap import gap
from tests.reasoning.owl.support import BASE, ask, hermit_is_consistent, load
from tests.support import local

CLASSES, ROLES, NAMES = "ABCD", "rs", "abc"
DECLARATIONS = [
    *(f"Declaration(Class(:{name}))" for name in CLASSES),
    *(f"Declaration(ObjectProperty(:{name}))" for name in "rst"),
    *(f"Declaration(NamedIndividual(:{name}))" for name in NAMES),
    "Declaration(DataProperty(:v)) Declaration(DataProperty(:w))",
]
RANGES = [
    "xsd:integer",
    "xsd:boolean",
    "rdfs:Literal",
    'DataOneOf("1"^^xsd:integer "2"^^xsd:integer)',
    'DatatypeRestriction(xsd:integer xsd:minInclusive "2"^^xsd:integer)',
    'DatatypeRestriction(xsd:integer xsd:maxInclusive "2"^^xsd:integer)',
]


class Generator:
    """ALC, or with `is_rich` most of OWL 2 DL. Only :t is ever transitive or ends a chain."""

    def __init__(self, seed, is_rich):
        self.random, self.is_rich = random.Random(seed), is_rich

    def pick(self, options):
        return self.random.choice(options)

    def role(self, names=ROLES):
        role = f":{self.pick(names)}"
        return f"ObjectInverseOf({role})" if self.is_rich and self.random.random() < 0.3 else role

    def name(self):
        return f":{self.pick(NAMES)}"

    def value(self):
        return f'"{self.pick("123")}"^^xsd:integer'

    def concept(self, depth=2):
        if not depth or self.random.random() < 0.35:
            return f":{self.pick(CLASSES)}"
        one, other = self.concept(depth - 1), self.concept(depth - 1)
        role = self.role("rst" if self.is_rich else ROLES)
        options = [
            f"ObjectIntersectionOf({one} {other})",
            f"ObjectUnionOf({one} {other})",
            f"ObjectComplementOf({one})",
            f"ObjectSomeValuesFrom({role} {one})",
            f"ObjectAllValuesFrom({role} {one})",
        ]
        rich = [
            f"ObjectMaxCardinality({self.pick('112')} {self.role()} {one})",
            f"ObjectMinCardinality(2 {self.role()} {one})",
            f"ObjectOneOf({self.name()} {self.name()})",
            f"ObjectHasValue({role} {self.name()})",
            f"ObjectHasSelf({self.role()})",
            f"DataSomeValuesFrom(:{self.pick('vw')} {self.pick(RANGES)})",
            f"DataAllValuesFrom(:{self.pick('vw')} {self.pick(RANGES)})",
            f"DataHasValue(:v {self.value()})",
            f"Data{self.pick(['Min', 'Max'])}Cardinality({self.pick('12')} :v)",
        ]
        return self.pick(options * 3 + rich if self.is_rich else options)

    def axioms(self):
        found = [
            f"SubClassOf({self.concept(self.pick([0, 0, 1, 2]))} {self.concept()})"
            for _ in range(self.random.randint(2, 5))
        ]
        for _ in range(self.random.randint(2, 4)):
            found.append(f"ClassAssertion({self.concept(self.pick([0, 0, 1]))} {self.name()})")
            found.append(
                f"ObjectPropertyAssertion(:{self.pick(ROLES)} {self.name()} {self.name()})"
            )
        rich = [
            "TransitiveObjectProperty(:t) SubObjectPropertyOf(:r :t)",
            "SubObjectPropertyOf(ObjectPropertyChain(:r :s) :t)",
            f"SubObjectPropertyOf({self.role('r')} :s)",
            f"FunctionalObjectProperty({self.role()})",
            "DifferentIndividuals(:a :b)",
            "DisjointObjectProperties(:r :s)",
            f"NegativeObjectPropertyAssertion(:r {self.name()} {self.name()})",
            "FunctionalDataProperty(:v) SubDataPropertyOf(:w :v)",
            f"DataPropertyAssertion(:v {self.name()} {self.value()})",
            f"DataPropertyAssertion(:v {self.name()} {self.value()})",
            f"HasKey(:{self.pick(CLASSES)} (:r) ())",
        ]
        return found + (self.random.sample(rich, self.pick([1, 2, 3])) if self.is_rich else [])

    def atom(self, variables):
        if self.random.random() < 0.7:
            return self.pick(CLASSES + "p"), self.pick(variables)
        return self.pick(ROLES + "q"), self.pick(variables), self.pick(variables)

    def rule(self):
        body = [self.atom("XY") for _ in range(self.pick([1, 1, 2, 3]))]
        return self.atom([v for atom in body for v in atom[1:]]), body


def as_datalog(rule):
    head, *body = (f"{name}({', '.join(terms)})" for name, *terms in (rule[0], *rule[1]))
    return f"{head} :- {', '.join(body)}."


def as_swrl(rule):
    head, *body = (
        f"{'ObjectProperty' if terms[1:] else 'Class'}Atom(:{name} "
        f"{' '.join(f'Variable(<{BASE}{term}>)' for term in terms)})"
        for name, *terms in (rule[0], *rule[1])
    )
    return f"DLSafeRule(Body({' '.join(body)}) Head({head}))"


def questions(is_rich):
    """Each query, and for each possible answer the axiom that denies it."""
    pairs = list(itertools.product(NAMES, NAMES))
    for name in CLASSES + "p":
        yield (
            f"?- {name}(X).",
            {x: f"ClassAssertion(ObjectComplementOf(:{name}) :{x})" for x in NAMES},
        )
    yield "?- -A(X).", {x: f"ClassAssertion(:A :{x})" for x in NAMES}
    either = "ClassAssertion(ObjectComplementOf(ObjectUnionOf(:A :B)) :{})"
    yield "?- (A(X) | B(X)).", {x: either.format(x) for x in NAMES}
    for name in "rqt" if is_rich else "q":
        denial = "ClassAssertion(ObjectAllValuesFrom(:{0} :Z) :{1})"
        denial += " ClassAssertion(ObjectComplementOf(:Z) :{2})"
        yield f"?- {name}(X, Y).", {f"{x} {y}": denial.format(name, x, y) for x, y in pairs}
    if is_rich:
        denial = 'ClassAssertion(ObjectComplementOf(DataHasValue(:v "{}"^^xsd:integer)) :{})'
        yield "?- v(X, V).", {f"{x} {v}": denial.format(v, x) for x in NAMES for v in "123"}
        yield (
            "?- X = a, owl:NamedIndividual(X).",
            {
                x: f"DifferentIndividuals(:a :{x})"
                if x != "a"
                else "ClassAssertion(owl:Nothing :a)"
                for x in NAMES
            },
        )


class HornGenerator(Generator):
    """Ontologies for which the lower bound is often complete, and sometimes just not."""

    def concept(self, depth=2):
        if not depth or self.random.random() < 0.25:
            return f":{self.pick(CLASSES)}"
        one, other = self.concept(depth - 1), self.concept(depth - 1)
        some = f"ObjectSomeValuesFrom({self.role('rst')} {self.pick([one, one, 'owl:Thing'])})"
        return self.pick([some, some, f"ObjectIntersectionOf({one} {other})"])


def check_hierarchy(knowledge_base, reference):
    hierarchy = knowledge_base.classify()
    for name in CLASSES:
        witness = f"{reference} ClassAssertion(:{name} _:w)"
        if not hermit_is_consistent(witness):
            assert name in map(local, hierarchy.unsatisfiable)
            continue
        denial = f"{witness} ClassAssertion(ObjectComplementOf(:{{}}) _:w)".format
        wanted = {each for each in CLASSES if not hermit_is_consistent(denial(each))}
        found = [*hierarchy.superclasses(name), *hierarchy.equivalents(name)]
        assert {name, *map(local, found)} - {"Thing"} == wanted, reference


def check(seed, is_rich, kind=Generator):
    generator = kind(seed, is_rich)
    axioms = "\n".join(DECLARATIONS + generator.axioms())
    rules = [generator.rule() for _ in range(generator.pick([0, 1, 2, 3]))]
    written = "\n".join(map(as_datalog, rules))
    reference = "\n".join([axioms, *map(as_swrl, rules)])
    knowledge_base = load(axioms, written, profile="dl")
    if not hermit_is_consistent(reference):
        with pytest.raises(InconsistencyError):
            ask(knowledge_base, "?- A(X).")
        return
    if not rules:
        check_hierarchy(knowledge_base, reference)
    asked = list(questions(is_rich))
    generator.random.shuffle(asked)
    for query, denials in asked:
        wanted = [
            row
            for row, denial in denials.items()
            if not hermit_is_consistent(f"{reference}\n{denial}")
        ]
        assert ask(knowledge_base, query) == sorted(wanted), f"{query}\n{axioms}\n{written}"


@settings(max_examples=4)
@given(st.integers(0, 10**6))
def test_alc_with_rules(seed):
    check(seed, is_rich=False)


@pytest.mark.slow
@pytest.mark.parametrize("small_data", [0, gap.SMALL_ABOX])
@settings(max_examples=5)
@given(st.integers(0, 10**6))
def test_sroiq_with_rules_on_islands_and_as_a_whole(small_data, seed):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(gap, "SMALL_ABOX", small_data)
        patch.setattr(gap.BoundsGap, "suits_models", lambda self: False)
        check(seed, is_rich=True)


@pytest.mark.slow
@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_sroiq_with_rules_and_the_hypertableau(seed):
    check(seed, is_rich=True)


@pytest.mark.slow
@settings(max_examples=5)
@given(st.integers(0, 10**6))
def test_horn_ontologies(seed):
    check(seed, is_rich=True, kind=HornGenerator)


@pytest.mark.parametrize("earlier", ["?- A(X).", "?- B(X)."])
def test_a_disjunction_is_found_after_a_model_has_ruled_out_a_disjunct(earlier, monkeypatch):
    monkeypatch.setattr(gap.BoundsGap, "suits_models", lambda self: False)
    axioms = """SubClassOf(:A DataHasValue(:v "2"^^xsd:integer)) SubClassOf(:B :C)
    SubClassOf(ObjectIntersectionOf(:A :D) ObjectMinCardinality(2 :r :B))
    SubClassOf(DataMinCardinality(2 :v) :D) ClassAssertion(ObjectUnionOf(:A :B) :a)
    ClassAssertion(:A :c) ClassAssertion(:D :c) ObjectPropertyAssertion(:r :a :c)"""
    knowledge_base = load("\n".join([*DECLARATIONS, axioms]), "", profile="dl")
    ask(knowledge_base, earlier)
    assert ask(knowledge_base, "?- (A(X) | B(X)).") == ["a", "c"]
