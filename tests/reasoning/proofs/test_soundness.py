"""Every derived fact has a proof that an independent checker accepts."""

import os

import pytest
from hypothesis import given, settings

from hornbeam import KnowledgeBase, Text
from hornbeam.model.budget import Budget
from hornbeam.model.formulas import Atom, Triple, member
from hornbeam.model.terms import IRI
from hornbeam.reasoning.owl.stored import read_ontology
from hornbeam.reasoning.owl.tableau.entailment import assertion_of, entails_axioms
from hornbeam.reasoning.rules.dependencies import NotStratifiedError
from tests.reasoning.datalog import generators as g
from tests.reasoning.proofs.checker import Checker, findings, is_about_data, matches

SCALE = int(os.environ.get("HORNBEAM_EXAMPLES", "1"))


def check_all(knowledge_base, random, most):
    closure = g.closure_of(knowledge_base)
    checker = Checker(knowledge_base, closure)
    if closure.clashes:
        found = findings(knowledge_base)
        assert found.verdict == "inconsistent"
        checker.check(found.roots[0])
        return
    derived = sorted(set(closure.facts) - checker.asserted, key=str)
    random.shuffle(derived)
    for fact in sorted(derived, key=lambda each: not is_about_data(each))[:most]:
        (proof,) = findings(knowledge_base, fact).roots
        assert proof.conclusion == fact
        checker.check(proof)


def random_ontology(random):
    axioms = "\n".join(g.random_axiom(random) for _ in range(random.randint(2, 7)))
    return f"{axioms}\n{g.turtle_of(g.random_triple(random) for _ in range(7))}"


@settings(max_examples=8 * SCALE)
@given(g.randoms)
def test_programs(random):
    rules = [g.random_rule(random) for _ in range(8)]
    text = g.program_text(random, rules, g.random_facts(random, 16))
    check_all(g.load(text, engine=random.choice(["duckdb", "clingo"])), random, 8)


@pytest.mark.slow
@settings(max_examples=20 * SCALE)
@given(g.randoms)
def test_ontologies_with_rules(random):
    rules = [g.random_rule(random) for _ in range(random.randint(0, 3))]
    text = g.program_text(random, rules, g.random_facts(random, 4))
    knowledge_base = g.load(text, random_ontology(random), profile="rl")
    try:
        check_all(knowledge_base, random, 8)
    except NotStratifiedError:
        return


@pytest.mark.slow
@settings(max_examples=20 * SCALE)
@given(g.randoms)
def test_what_is_shown_is_enough(random):
    """The axioms and facts that the text cites, and no others, give the fact again."""
    knowledge_base = g.load("", random_ontology(random), profile="rl")
    closure = g.closure_of(knowledge_base)
    derived = set(closure.facts) - set(knowledge_base._repository.assertions.fact_set())
    data = sorted(filter(is_about_data, derived), key=str)
    display = g.Display({"": g.BASE})
    for fact in [] if closure.clashes else random.sample(data, min(3, len(data))):
        steps = knowledge_base.explain(display.formula(fact)).steps
        leaves = [step.fact for step in steps if step.kind == "asserted"]
        assert not any("_:" in step.fact for step in steps)
        axioms = [step.rule for step in steps if step.rule] + [x for x in leaves if x[0].isupper()]
        facts = "".join(f"{each}.\n" for each in leaves if each.startswith((":", "owl:sameAs")))
        ontology = Text(f"Prefix(:=<{g.BASE}>) Ontology({' '.join(axioms)})", "cited.ofn")
        cited = KnowledgeBase.load(ontology, Text(g.PREFIXES + facts, "cited.rules"))
        assert cited.entails(f"?- {display.formula(fact)}.")


def random_dl_axiom(random):
    c, d, e = (f":{name}" for name in random.sample(g.CLASSES, 3))
    on = f"a owl:Restriction ; owl:onProperty :{random.choice(g.PROPERTIES[:2])}"
    return random.choice(
        [
            f"{c} rdfs:subClassOf [ owl:unionOf ({d} {e}) ] . {d} rdfs:subClassOf {e} .",
            f"{c} rdfs:subClassOf [ owl:unionOf ({d} {e}) ] . {c} owl:disjointWith {d} .",
            f"{c} rdfs:subClassOf [ {on} ; owl:someValuesFrom {d} ] .",
            f"[ {on} ; owl:someValuesFrom {d} ] rdfs:subClassOf {c} .",
            f"{c} rdfs:subClassOf [ {on} ; owl:allValuesFrom {d} ] .",
            f":{random.choice(g.PROPERTIES[:2])} rdfs:domain {c} .",
        ]
    )


@pytest.mark.slow
@settings(max_examples=15 * SCALE)
@given(g.randoms)
def test_justifications_are_minimal(random):
    axioms = "\n".join(random_dl_axiom(random) for _ in range(4))
    knowledge_base = g.load("", axioms + g.turtle_of(g.random_triple(random) for _ in range(5)))
    stated = {
        t[0]: axiom
        for axiom, t in read_ontology(knowledge_base._repository.assertions).axioms.items()
    }
    goals = [member(IRI(g.BASE + x), IRI(g.BASE + c)) for x in g.INDIVIDUALS for c in g.CLASSES]
    nothing = member(IRI(g.BASE + "nobody"), IRI("http://www.w3.org/2002/07/owl#Nothing"))
    for goal in goals if knowledge_base.check() else [None]:
        steps = [step for root in findings(knowledge_base, goal).roots for step in root.steps()]
        assert all(step.kind != "unproved" for step in steps)
        for step in (each for each in steps if each.kind == "entailment"):
            given = [stated.get(p.conclusion) or assertion_of(p.conclusion) for p in step.premises]
            fact = step.conclusion if isinstance(step.conclusion, Triple) else nothing
            wanted = [assertion_of(fact)]
            assert entails_axioms(given, wanted, Budget())
            for spared in given:
                assert not entails_axioms([x for x in given if x != spared], wanted, Budget())


@settings(max_examples=6 * SCALE)
@given(g.randoms)
def test_what_is_called_missing_is_false(random):
    rules = [g.random_rule(random) for _ in range(6)]
    text = g.program_text(random, rules, g.random_facts(random, 10))
    knowledge_base = g.load(text, random_ontology(random), profile="rl")
    try:
        closure = g.closure_of(knowledge_base)
    except NotStratifiedError:
        return
    checker = Checker(knowledge_base, closure)
    goals = [member(IRI(g.BASE + x), IRI(g.BASE + c)) for x in g.INDIVIDUALS for c in g.CLASSES]
    false = [] if closure.clashes else [goal for goal in goals if not checker.matching(goal)]
    for goal in random.sample(false, min(4, len(false))):
        (root,) = findings(knowledge_base, goal).roots
        assert (root.kind, root.conclusion) == ("missing", goal)
        for step in root.steps():
            if step.kind == "attempt":
                assert not step.premises[-1].holds
            elif step.kind == "missing" and isinstance(fact := step.conclusion, Triple | Atom):
                found = checker.matching(fact)
                assert not any(matches(fact, each, {}) for each in found)
            elif step.kind in ("rule", "axiom"):
                checker.check(step)
