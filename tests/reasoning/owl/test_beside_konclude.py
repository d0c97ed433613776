"""Random ontologies as people write them, beside Konclude, with HermiT to settle a dispute.

They have annotations, puns, property hierarchies, facets, and SWRL rules with class expressions.
The peers get the logical axioms alone, with puns renamed and each rule grounded as assertions.
"""

import itertools
import re
import shutil
import subprocess

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hornbeam import InconsistencyError
from tests.reasoning.owl.peers import NOTHING, by_hermit, by_konclude, inclusions_in_json
from tests.reasoning.owl.support import BASE, ask, functional, load
from tests.reasoning.owl.test_agreement import CLASSES, Generator

pytestmark = pytest.mark.skipif(not shutil.which("Konclude"), reason="Konclude is not installed")

# The suffix marks an individual. Without it, two of these have the name of a class.
INDIVIDUALS = ("a_", "A_", "B_")
X, Y = (f"Variable(<{BASE}{name}>)" for name in "xy")
DECLARATIONS = [
    *(f"Declaration(Class(:{name}))" for name in CLASSES),
    *(f"Declaration(ObjectProperty(:{name}))" for name in "rstuw"),
    *(f"Declaration(NamedIndividual(:{name}))" for name in INDIVIDUALS),
    "Declaration(DataProperty(:v))",
]


class UntidyGenerator(Generator):
    """Only :r and :s are simple. :t and :u are below :w, and may be equivalent or inverse."""

    def name(self):
        return f":{self.pick(INDIVIDUALS)}"

    def values(self):
        facet = f"xsd:{self.pick(['min', 'max'])}{self.pick(['In', 'Ex'])}clusive"
        return f"DatatypeRestriction(xsd:integer {facet} {self.value()})"

    def concept(self, depth=2):
        if not depth or self.random.random() < 0.3:
            return f":{self.pick(CLASSES)}"
        one, other, role = self.concept(depth - 1), self.concept(depth - 1), self.role("rsttuw")
        return self.pick(
            [
                *[f"ObjectSomeValuesFrom({role} {one})"] * 4,
                *[f"ObjectAllValuesFrom({role} {one})"] * 2,
                f"ObjectIntersectionOf({one} {other})",
                f"ObjectUnionOf({one} {other})",
                f"ObjectComplementOf({one})",
                f"ObjectMaxCardinality(1 {self.role()} {one})",
                f"DataSomeValuesFrom(:v {self.values()})",
            ]
        )

    def axioms(self):
        found = [
            f"SubClassOf({self.concept(self.pick([0, 1, 2]))} {self.concept(self.pick([0, 1, 2]))})"
            for _ in range(self.random.randint(3, 6))
        ]
        for _ in range(3):
            found.append(f"ClassAssertion({self.concept(self.pick([0, 1, 2]))} {self.name()})")
            link = f":{self.pick('rst')} {self.name()} {self.name()}"
            found.append(f"ObjectPropertyAssertion({link})")
        options = [
            f"TransitiveObjectProperty(:{self.pick('tuw')})",
            self.pick(["EquivalentObjectProperties(:t :u)", "InverseObjectProperties(:t :u)"]),
            f"SubObjectPropertyOf({self.role()} {self.role('tu')})",
            f"SubObjectPropertyOf({self.role('tu')} :w)",
            f"SubObjectPropertyOf(ObjectPropertyChain({self.role()} {self.role()}) :u)",
            f"SubObjectPropertyOf(ObjectPropertyChain({self.pick([':t :r', ':s :t'])}) :t)",
            f"SubObjectPropertyOf(ObjectPropertyChain({self.role('t')} {self.role('s')}) :w)",
            f"SymmetricObjectProperty(:{self.pick('rw')})",
            f"ObjectPropertyDomain({self.role('tuw')} {self.concept(0)})",
            f"ObjectPropertyRange({self.role('tuw')} {self.concept(1)})",
            f"FunctionalObjectProperty({self.role()})",
            self.pick(["SameIndividual(:A_ :B_)", "SameIndividual(:a_ :B_)"]),
            f"DataPropertyAssertion(:v {self.name()} {self.value()})",
            "FunctionalDataProperty(:v)",
        ]
        return found + self.random.sample(options, 7)

    def annotations(self):
        return [
            "Declaration(AnnotationProperty(:note)) SubAnnotationPropertyOf(rdfs:comment :note)",
            f"AnnotationPropertyDomain(:note :{self.pick(CLASSES)})",
            f"AnnotationPropertyRange(:note {self.pick(['xsd:integer', ':C'])})",
            f'AnnotationAssertion(rdfs:comment {self.name()} "text"@en)',
            f"AnnotationAssertion(:note {self.name()} {self.name()})",
        ]

    def swrl(self):
        """A rule, and the assertions that are its instances."""
        body, head = self.concept(1), self.concept(self.pick([0, 0, 1]))
        atoms, conditions = f"ClassAtom({body} {X})", [body]
        if self.random.random() < 0.5:
            role = self.pick("rt")
            atoms = f"ObjectPropertyAtom(:{role} {X} {Y}) ClassAtom({body} {Y})"
            conditions = [
                f"ObjectSomeValuesFrom(:{role} ObjectIntersectionOf(ObjectOneOf(:{y}) {body}))"
                for y in INDIVIDUALS
            ]
        instances = [
            f"ClassAssertion(ObjectUnionOf(ObjectComplementOf({condition}) {head}) :{x})"
            for x, condition in itertools.product(INDIVIDUALS, conditions)
        ]
        return f"DLSafeRule(Body({atoms}) Head(ClassAtom({head} {X})))", instances


def by_hornbeam(axioms, profile, with_hierarchy):
    knowledge_base = load(re.sub(r"(:\w)_", r"\1", axioms), profile=profile)
    try:
        found = {
            (f"{BASE}Only{individual}_", BASE + name)
            for name in CLASSES
            for individual in ask(knowledge_base, f"?- {name}(X).")
        }
    except InconsistencyError:
        return None
    if with_hierarchy:
        found |= inclusions_in_json(knowledge_base.classify().to_json())
    return compared(found, with_hierarchy)


def compared(pairs, with_hierarchy):
    above = {NOTHING, *(BASE + name for name in CLASSES)}
    below = {f"{BASE}Only{name}" for name in INDIVIDUALS}
    below |= above - {NOTHING} if with_hierarchy else set()
    return pairs and {pair for pair in pairs if pair[0] in below and pair[1] in above}


def check(seed):
    generator = UntidyGenerator(seed, is_rich=True)
    logical = DECLARATIONS + generator.axioms()
    rules = [generator.swrl() for _ in range(generator.pick([0, 1, 2]))]
    written = "\n".join([*logical, *generator.annotations(), *(rule for rule, _ in rules)])
    logical += (each for _, instances in rules for each in instances)
    logical += (
        f"Declaration(Class(:Only{name})) EquivalentClasses(:Only{name} ObjectOneOf(:{name}))"
        for name in INDIVIDUALS
    )
    reference = functional("\n".join(logical))
    found = by_hornbeam(written, generator.pick(["auto", "dl"]), not rules)
    try:
        if found == compared(by_konclude(reference), not rules):
            return "Konclude"
    except subprocess.SubprocessError:
        pass  # it crashes or hangs on a few of these
    assert found == compared(by_hermit(reference), not rules), written
    return "HermiT"


@settings(max_examples=3)
@given(st.integers(0, 10**6))
def test_a_few(seed):
    check(seed)


@pytest.mark.slow
def test_konclude_agrees_nearly_always():
    peers = [check(seed) for seed in range(40)]
    assert peers.count("Konclude") >= 36
