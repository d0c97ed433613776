"""Random stratified programs and OWL 2 RL ontologies, each drawn from one seed."""

import random

import pytest
from hypothesis import given, settings, strategies

from hornbeam import KnowledgeBase, Text
from hornbeam.model.display import Display
from hornbeam.reasoning.theory import EVERYTHING

randoms = strategies.integers(0, 2**32).map(random.Random)

BASE = "http://example.org/"
PREFIXES = f"""@prefix : <{BASE}> .
@prefix owl: <http://www.w3.org/2002/07/owl#> .
@prefix rdf: <http://www.w3.org/1999/02/22-rdf-syntax-ns#> .
@prefix rdfs: <http://www.w3.org/2000/01/rdf-schema#> .
@prefix xsd: <http://www.w3.org/2001/XMLSchema#> .
"""
INDIVIDUALS = ["a", "b", "c", "d"]
# Lowest stratum first. `n` is the only place for numbers, so that clingo's arithmetic is ours.
PREDICATES = [("e", 2), ("u", 1), ("t", 3), ("p", 2), ("v", 1), ("z", 0), ("q", 2), ("w", 1)]
CLASSES = ["u", "v", "w", "k"]
PROPERTIES = ["e", "p", "q"]


def load(rules="", turtle="", **settings):
    sources = [Text(PREFIXES + turtle, "data.ttl"), Text(PREFIXES + rules, "program.rules")]
    return KnowledgeBase.load(*sources, **settings)


def closure_of(knowledge_base):
    budget = knowledge_base._repository.budget()
    with knowledge_base._repository.reasoning(budget) as reasoner:
        return reasoner.closure(EVERYTHING, budget)


def facts_of(knowledge_base):
    """Every fact as clingo would print it, or None if there is no model."""
    closure = closure_of(knowledge_base)
    display = Display({"": BASE})
    shown = (display.formula(fact).replace(" ", "") for fact in closure.facts)
    return None if closure.clashes else {text.replace(":", "") for text in shown}


def atom(predicate, arguments):
    return f"{predicate}({','.join(arguments)})" if arguments else predicate


def random_facts(random, count):
    facts = [
        atom(name, random.choices(INDIVIDUALS, k=arity)) + "."
        for name, arity in random.choices(PREDICATES[:5], k=count)
    ]
    return facts + [
        f"n({each},{random.randint(0, 4)})." for each in random.choices(INDIVIDUALS, k=3)
    ]


def random_rule(random):
    """A head and a body that are both Datalog notation and ASP."""
    level = random.randrange(1, len(PREDICATES))
    body, bound = [], []
    for name, arity in random.choices(PREDICATES[: level + 1], k=random.randint(1, 3)):
        arguments = random.choices(["X", "Y", "Z", "X", "Y", "Z", "_", "a"], k=arity)
        body.append(atom(name, arguments))
        bound += [each for each in arguments if each in "XYZ"]
    terms = [*bound, *bound, "b"]
    for number in range(random.randint(0, 2)):
        name, arity = random.choice(PREDICATES[:level])
        kind = random.choice(["not", "not", "different", "count", "sum", "arithmetic"])
        if kind == "not":
            body.append("not " + atom(name, random.choices([*terms, "_"], k=arity)))
        elif kind == "different":
            body.append(f"{random.choice(terms)} != {random.choice(terms)}")
        elif kind == "count" and arity:
            counted = atom(name, [*random.choices([*terms, "_"], k=arity - 1), "L"])
            body += [f"N{number} = #count{{ L : {counted} }}", f"N{number} {random.choice('<>')} 1"]
        elif kind == "sum":
            total = f"#sum{{ V,L : n(L,V), e({random.choice(terms)},L) }}"
            body += [f"N{number} = {total}", f"N{number} >= 2"]
        else:
            body += [f"n({random.choice(terms)},N{number})", f"N{number} * 2 + 1 < 6"]
    name, arity = PREDICATES[level]
    return atom(name, random.choices(terms, k=arity)), body


def program_text(random, rules, facts=()):
    """The program with its rules, atoms and facts in a random order."""
    lines = [f"{head} :- {', '.join(random.sample(body, len(body)))}." for head, body in rules]
    lines += facts
    return "\n".join(random.sample(lines, len(lines)))


def random_axiom(random):
    c, d, e = (f":{name}" for name in random.choices(CLASSES, k=3))
    p, q, r = (f":{name}" for name in random.choices(PROPERTIES, k=3))
    x, y, z = (f":{name}" for name in random.sample(INDIVIDUALS, k=3))
    on = f"a owl:Restriction ; owl:onProperty {p}"
    one, none = '"1"^^xsd:nonNegativeInteger', '"0"^^xsd:nonNegativeInteger'
    deriving = [
        f"{c} rdfs:subClassOf {d}",
        f"{c} owl:equivalentClass {d}",
        f"{c} a owl:Class . {p} a owl:ObjectProperty",
        f"{p} rdfs:subPropertyOf {q}",
        f"{p} owl:equivalentProperty {q}",
        f"{p} rdfs:domain {c}",
        f"{p} rdfs:range {c}",
        f"{p} owl:inverseOf {q}",
        f"{p} a owl:SymmetricProperty",
        f"{p} a owl:TransitiveProperty",
        f"{p} a owl:FunctionalProperty",
        f"{p} a owl:InverseFunctionalProperty",
        f"{p} owl:propertyChainAxiom ({q} {r})",
        # owlrl does not compare the last property of a key.
        f"{c} owl:hasKey ({p} {p})",
        f"{c} owl:equivalentClass [ owl:intersectionOf ({d} {e}) ]",
        f"[ owl:intersectionOf ({d} {e} [ {on} ; owl:hasValue {x} ]) ] rdfs:subClassOf {c}",
        f"[ owl:unionOf ({d} {e}) ] rdfs:subClassOf {c}",
        f"[ owl:oneOf ({x} {y}) ] rdfs:subClassOf {c}",
        f"[ {on} ; owl:someValuesFrom {d} ] rdfs:subClassOf {c}",
        f"[ {on} ; owl:someValuesFrom owl:Thing ] rdfs:subClassOf {c}",
        f"{c} rdfs:subClassOf [ {on} ; owl:allValuesFrom {d} ]",
        f"{c} owl:equivalentClass [ {on} ; owl:hasValue {x} ]",
        f"{c} rdfs:subClassOf [ {on} ; owl:maxCardinality {one} ]",
        f"{c} rdfs:subClassOf [ {on} ; owl:maxQualifiedCardinality {one} ; owl:onClass {d} ]",
        f"{x} owl:sameAs {y}",
    ]
    refuting = [
        f"{c} owl:disjointWith {d}",
        f"{c} rdfs:subClassOf [ owl:complementOf {d} ]",
        f"{c} rdfs:subClassOf owl:Nothing",
        f"{p} a owl:IrreflexiveProperty",
        f"{p} a owl:AsymmetricProperty",
        f"{p} owl:propertyDisjointWith {q}",
        f"{x} owl:differentFrom {y}",
        f"[] a owl:AllDifferent ; owl:members ({x} {y} {z})",
        "[] a owl:AllDisjointClasses ; owl:members (:u :v :w)",
        f"[] owl:sourceIndividual {x} ; owl:assertionProperty {p} ; owl:targetIndividual {y}",
        f"{c} rdfs:subClassOf [ {on} ; owl:maxCardinality {none} ]",
    ]
    return random.choice(deriving if random.random() < 0.9 else refuting) + " ."


def random_triple(random):
    subject, value = (f":{name}" for name in random.choices(INDIVIDUALS, k=2))
    if random.random() < 0.4:
        return subject, "rdf:type", f":{random.choice(CLASSES)}"
    return subject, f":{random.choice(PROPERTIES)}", value


def turtle_of(triples):
    return "".join(f"{' '.join(triple)} .\n" for triple in triples)


def randomly(*, everyday, slow):
    """Runs a test that takes a `Random` on a few examples, and under `slow` on many."""

    def decorate(test):
        @pytest.mark.parametrize("examples", [everyday, pytest.param(slow, marks=pytest.mark.slow)])
        def run(examples):
            settings(max_examples=examples)(given(randoms)(test))()

        return run

    return decorate
