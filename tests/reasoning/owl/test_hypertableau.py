"""Realisation by the hypertableau, beside a fresh HermiT and on data with unnamed relatives."""

import itertools
import random
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from hornbeam import InconsistencyError
from hornbeam.reasoning.owl.hypertableau import realisation
from hornbeam.reasoning.owl.tableau import hermit
from tests.reasoning.owl.peers import by_hermit
from tests.reasoning.owl.support import ask, functional, hermit_is_consistent, load
from tests.reasoning.owl.terminologies import HORN_FRAGMENTS, Terminology
from tests.reasoning.owl.test_agreement import CLASSES, DECLARATIONS, NAMES, Generator
from tests.support import local


@pytest.fixture
def without_hermit(monkeypatch):
    def refuse(*arguments):
        raise AssertionError("HermiT was asked")

    monkeypatch.setattr(hermit.Tableau, "__init__", refuse)


class RelativesGenerator(Generator):
    """Everyone has unnamed neighbours, which are counted, and through which chains lead."""

    def axioms(self):
        found = super().axioms()[self.pick([0, 1, 2]) :]
        for _ in range(self.pick([1, 2, 3])):
            filler = self.concept(self.pick([0, 0, 1]))
            some = f"ObjectSomeValuesFrom({self.role()} {filler})"
            found.append(
                f"SubClassOf({self.pick([*(f':{c}' for c in CLASSES), 'owl:Thing'])} {some})"
            )
        steps = " ".join(self.role() for _ in range(self.pick([2, 2, 3, 4])))
        more = [
            f"SubObjectPropertyOf(ObjectPropertyChain({steps}) :t)",
            "SubObjectPropertyOf(ObjectPropertyChain(:r ObjectInverseOf(:r)) :t)",
            f"SubObjectPropertyOf(ObjectPropertyChain(:t {self.role()}) :t)",
            f"SubObjectPropertyOf(ObjectPropertyChain({self.role()} :t) :t)",
            "TransitiveObjectProperty(:t)",
            f"SubClassOf({self.concept(0)} ObjectMaxCardinality({self.pick('12')} {self.role()}))",
            f"SubClassOf({self.concept(0)} ObjectUnionOf({self.concept(1)} {self.concept(0)}))",
        ]
        return found + self.random.sample(more, 3)


def denials():
    """Each query, and for each possible answer the axioms that deny it."""
    outside = "ClassAssertion(ObjectComplementOf({}) :{})".format
    pairs = list(itertools.product(NAMES, NAMES))
    for name in CLASSES:
        yield f"?- {name}(X).", {x: outside(f":{name}", x) for x in NAMES}
    for name in "rst":
        marked = f"ClassAssertion(ObjectAllValuesFrom(:{name} :Z) :{{}}) {{}}".format
        yield f"?- {name}(X, Y).", {f"{x} {y}": marked(x, outside(":Z", y)) for x, y in pairs}
    valued = 'DataHasValue(:v "{}"^^xsd:integer)'.format
    yield "?- v(X, V).", {f"{x} {v}": outside(valued(v), x) for x in NAMES for v in "123"}
    yield (
        "?- X = a, owl:NamedIndividual(X).",
        {x: outside("ObjectOneOf(:a)", x) for x in NAMES},
    )


def check(seed):
    axioms = "\n".join(DECLARATIONS + RelativesGenerator(seed, is_rich=True).axioms())
    knowledge_base = load(axioms, profile="dl")
    if not hermit_is_consistent(axioms):
        with pytest.raises(InconsistencyError):
            ask(knowledge_base, "?- A(X).")
        return
    for query, answers in denials():
        wanted = [row for row, no in answers.items() if not hermit_is_consistent(f"{axioms} {no}")]
        assert ask(knowledge_base, query) == sorted(wanted), f"{query}\n{axioms}"


@settings(max_examples=4)
@given(st.integers(0, 10**6))
def test_agrees_with_hermit(seed):
    check(seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(100))
def test_agrees_with_hermit_at_length(seed):
    check(seed)


def check_memberships(seed, fragment):
    """Horn axioms need HermiT only to explain an inconsistency."""
    axioms = Terminology(seed, fragment).text(has_facts=True)
    singletons = " ".join(f"EquivalentClasses(:{x} ObjectOneOf(:{x}))" for x in "abc")
    wanted = by_hermit(functional(f"{axioms} {singletons}"))
    axioms += "".join(f" ClassAssertion(owl:Thing :{x})" for x in "abc")
    with pytest.MonkeyPatch.context() as patch, load(axioms) as knowledge_base:
        if wanted is None:
            assert not knowledge_base.check(), axioms
            return
        if fragment in HORN_FRAGMENTS:
            patch.setattr(hermit.Tableau, "__init__", lambda *_: pytest.fail(axioms))
        found = ask(knowledge_base, "?- rdf:type(X, C).")
    pairs = (f"{local(x)} {local(name)}" for x, name in wanted)
    is_membership = re.compile("[abc] [A-F]").fullmatch
    assert {*filter(is_membership, found)} == {*filter(is_membership, pairs)}, axioms


@pytest.mark.parametrize("fragment", ["el++", "horn nominals"])
@settings(max_examples=2)
@given(st.integers(0, 10**6))
def test_horn_memberships_without_hermit(fragment, seed):
    check_memberships(seed, fragment)


KENNEL = """
EquivalentClasses(:Dog ObjectUnionOf(:Male :Female)) DisjointClasses(:Male :Female)
SubClassOf(:Dog ObjectSomeValuesFrom(:father :Male))
SubClassOf(:Dog ObjectSomeValuesFrom(:mother :Female))
SubClassOf(:Dog ObjectMaxCardinality(2 :parent))
SubObjectPropertyOf(:father :parent) SubObjectPropertyOf(:mother :parent)
ObjectPropertyDomain(:parent :Dog) ObjectPropertyRange(:parent :Dog)
SubObjectPropertyOf(ObjectPropertyChain(:parent ObjectInverseOf(:parent)) :sibling)
SubObjectPropertyOf(ObjectPropertyChain(:parent :sibling ObjectInverseOf(:parent)) :cousin)
"""


def test_a_pedigree_keeps_unnamed_parents_apart(without_hermit):
    chance = random.Random(1)
    fathers = {f"pup{n}": f"sire{chance.randrange(12)}" for n in range(40)}
    facts = [f"ObjectPropertyAssertion(:parent :{x} :{y})" for x, y in fathers.items()]
    facts += [f"ClassAssertion(:Male :{sire})" for sire in fathers.values()]
    kennel = load(KENNEL + "\n".join(facts))
    assert ask(kennel, "?- father(X, Y).") == sorted(map(" ".join, fathers.items()))
    # Every dog is its own sibling, through a parent that has no name.
    related = [f"{x} {y}" for x in fathers for y in fathers if fathers[x] == fathers[y]]
    related += [f"{sire} {sire}" for sire in set(fathers.values())]
    assert ask(kennel, "?- sibling(X, Y).") == sorted(related)
    assert ask(kennel, "?- cousin(X, Y).") == sorted(related)
    assert ask(kennel, "?- Female(X).") == []


def test_the_other_parent_has_the_other_sex(without_hermit):
    facts = """ObjectPropertyAssertion(:father :pip :rex) ClassAssertion(:Male :rex)
        ObjectPropertyAssertion(:parent :pip :lady) DifferentIndividuals(:rex :lady)"""
    assert ask(load(KENNEL + facts), "?- mother(X, Y).") == ["pip lady"]


def test_rules_that_read_exact_facts_need_no_hermit(without_hermit):
    facts = "ObjectPropertyAssertion(:parent :pip :rex) ClassAssertion(:Male :rex)"
    kennel = load(KENNEL + facts, "stud(Y) :- father(X, Y).")
    assert ask(kennel, "?- stud(X).") == ["rex"]


def test_rules_still_apply_by_cases():
    kennel = load(KENNEL + "ClassAssertion(:Dog :pip)", "pet(X) :- Male(X).\npet(X) :- Female(X).")
    assert ask(kennel, "?- pet(X).") == ["pip"]
    assert ask(kennel, "?- (Male(X) | Female(X)).") == ["pip"]


def test_facts_outside_the_ontology_follow_equalities_by_cases():
    axioms = "ClassAssertion(ObjectOneOf(:b :c) :a)"
    assert ask(load(axioms, "tall(b). tall(c)."), "?- tall(X).") == ["a", "b", "c"]


@pytest.mark.parametrize("name", ["a", "z"])
def test_paths_follow_equalities_by_cases(name, without_hermit):
    axioms = f"""ClassAssertion(ObjectOneOf(:m :n) :{name}) TransitiveObjectProperty(:in)
        DifferentIndividuals(:m :n :town)
        ObjectPropertyAssertion(:in :m :town) ObjectPropertyAssertion(:in :n :town)"""
    assert ask(load(axioms), "?- in(X, town).") == sorted([name, "m", "n"])


def test_guests_on_fewer_seats(without_hermit):
    axioms = """EquivalentClasses(:Chair ObjectOneOf(:left :right)) DifferentIndividuals(:ann :bo)
        DifferentIndividuals(:bo :cy) ClassAssertion(:Chair :ann) ClassAssertion(:Chair :bo)
        ClassAssertion(:Chair :cy)"""
    assert ask(load(axioms), "?- owl:sameAs(ann, X), X != bo, Chair(X).") == ["ann", "cy"]


def test_a_named_individual_that_counts_unnamed_ones(without_hermit):
    axioms = """SubClassOf(:Member ObjectHasValue(:leads :club))
        InverseFunctionalObjectProperty(:leads)
        ClassAssertion(ObjectSomeValuesFrom(:knows ObjectIntersectionOf(:Member :Rich)) :ann)
        ClassAssertion(:Member :bo)"""
    assert ask(load(axioms), "?- Rich(X).") == ["bo"]


def test_any_simple_type_holds_every_value(without_hermit):
    axioms = """DataPropertyRange(:size xsd:anySimpleType) ClassAssertion(:Dog :pip)
        DataPropertyAssertion(:size :pip "3"^^xsd:integer)"""
    assert ask(load(KENNEL + axioms), "?- Dog(X).") == ["pip"]


def test_a_long_search_is_left_to_hermit(monkeypatch):
    monkeypatch.setattr(realisation, "_CHANGES_ALLOWED", 0)
    monkeypatch.setattr(realisation, "_CHANGES_PER_FACT", 0)
    facts = [f"ObjectPropertyAssertion(:parent :pup{n} :rex)" for n in range(3)]
    kennel = load(KENNEL + " ".join(facts) + " ClassAssertion(:Male :rex)")
    assert ask(kennel, "?- father(X, rex).") == ["pup0", "pup1", "pup2"]


def test_a_long_path_through_unnamed_individuals(without_hermit):
    axioms = [f"SubClassOf(:Part{n} ObjectSomeValuesFrom(:has :Part{n + 1}))" for n in range(6)]
    axioms += ["TransitiveObjectProperty(:has) ClassAssertion(:Part0 :car)"]
    axioms += ["SubClassOf(ObjectSomeValuesFrom(:has :Part6) :Machine)"]
    assert ask(load("\n".join(axioms)), "?- Machine(X).") == ["car"]
