"""What can be told without reasoning: how safe each rule is, and what kind the ontology is."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from hornbeam.interchange.owl.functional_writer import FunctionalWriter
from hornbeam.model.display import Display
from hornbeam.model.formulas import Neg, Triple
from hornbeam.model.owl.axioms import Ontology
from hornbeam.model.rules import Rule
from hornbeam.model.terms import Variable
from hornbeam.model.traversal import variables
from hornbeam.model.vocabulary import RDF
from hornbeam.reasoning.owl.dl.notices import describe_violation
from hornbeam.reasoning.owl.global_restrictions import dl_violations
from hornbeam.reasoning.owl.profiles import is_rl, profiles
from hornbeam.reasoning.owl.stored import read_ontology
from hornbeam.reasoning.rules.clauses import Clause, Relational
from hornbeam.reasoning.rules.dependencies import Signature, signature
from hornbeam.reasoning.rules.safety import (
    binding_order,
    global_variables,
    unsafe_variables,
    written,
)
from hornbeam.reasoning.theory import Theory

_MOST_AXIOMS_LISTED = 200
_MENDS = {
    "safe": "put {} in a positive atom of the body",
    "role-safe": "for each property of the ontology in the body, put one of its variables ({}) in "
    "an atom of a rule predicate that no rule concludes",
    "weakly DL-safe": "put {} in a positive atom of a rule predicate, or take it out of the head",
    "DL-safe": "put {} in a positive atom of a rule predicate",
}


def analyse(theory: Theory) -> list[str]:
    """The lines of a report on the ontology, and then on each rule."""
    ontology = read_ontology(theory.assertions)
    return [*_ontology_report(ontology, theory.display), *_rule_report(theory, ontology)]


def _ontology_report(ontology: Ontology, display: Display) -> Iterator[str]:
    violations = dl_violations(ontology)
    if not (ontology.axioms or violations or ontology.classes or ontology.properties):
        yield "ontology: none"
        return
    kinds = ", ".join(f"OWL 2 {name}" for name in ["DL", *profiles(ontology)])
    sizes = {
        "axioms": ontology.axioms,
        "classes": ontology.classes,
        "properties": ontology.properties,
    }
    counts = ", ".join(f"{name}: {len(each):,}" for name, each in sizes.items())
    yield f"ontology: {'not OWL 2 DL' if violations else kinds} ({counts})"
    yield from _listed([describe_violation(violation, display) for violation in violations])
    writer = FunctionalWriter(display.term)
    outside = sorted(writer.axiom(axiom) for axiom in ontology.axioms if not is_rl(axiom))
    yield f"axioms outside the Horn rules of OWL 2 RL: {len(outside) or 'none'}"
    yield from _listed(outside)


def _listed(lines: Sequence[str]) -> Iterator[str]:
    yield from (f"  {line}" for line in lines[:_MOST_AXIOMS_LISTED])
    if len(lines) > _MOST_AXIOMS_LISTED:
        yield f"  and {len(lines) - _MOST_AXIOMS_LISTED:,} more"


def _rule_report(theory: Theory, ontology: Ontology) -> Iterator[str]:
    display = theory.display
    derived = {signature(atom) for clause in theory.clauses for atom in clause.head}
    by_rule: dict[int, tuple[Rule, list[Clause]]] = {}
    for clause in theory.clauses:
        if rule := clause.origin.rule:
            by_rule.setdefault(id(rule), (rule, []))[1].append(clause)
    for rule, clauses in by_rule.values():
        faults = [_failing_variables(clause, ontology, derived) for clause in clauses]
        failing = {
            condition: list(dict.fromkeys(written(v) for each in faults for v in each[condition]))
            for condition in _MENDS
        }
        yield f"{rule.position}: {display.rule(rule)}" if rule.position else display.rule(rule)
        yield "  " + ", ".join(f"{'not ' * bool(names)}{name}" for name, names in failing.items())
        for condition, names in failing.items():
            if names:
                listed = ", ".join(map(display.term, names))
                yield f"  to make it {condition}: {_MENDS[condition].format(listed)}"


def _failing_variables(
    clause: Clause, ontology: Ontology, derived: set[Signature]
) -> dict[str, list[Variable]]:
    """For each condition, the variables that break it."""
    atoms = [each for each in clause.body if isinstance(each, Relational)]
    plain = [atom for atom in atoms if not ontology.knows(atom)]
    shared = global_variables(clause.head, clause.body)
    # What is computed from named individuals and values is as safe as they are.
    others = [each for each in clause.body if each in plain or each not in atoms]
    named = set().union(*(new for _, new in binding_order(others, shared)[0]))
    based = set(variables(*(atom for atom in plain if signature(atom) not in derived)))
    loose = [v for v in variables(*clause.head, *clause.body) if v in shared and v not in named]
    outside = variables(*clause.head, *(each for each in clause.body if each not in atoms))
    roles = [variables(atom) for atom in atoms if ontology.knows(atom) and _is_role(atom)]
    return {
        "safe": unsafe_variables(clause),
        "role-safe": [
            v for ends in roles if len(ends) > 1 and based.isdisjoint(ends) for v in ends
        ],
        "weakly DL-safe": [variable for variable in loose if variable in outside],
        "DL-safe": loose,
    }


def _is_role(atom: Relational) -> bool:
    triple = atom.formula if isinstance(atom, Neg) else atom
    return isinstance(triple, Triple) and triple.predicate != RDF.type
