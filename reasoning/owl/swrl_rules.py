"""Sets aside the SWRL rules in a graph that cannot run, so that they cost only themselves."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from hornbeam.model.errors import InputError, Notice
from hornbeam.model.formulas import Formula, Triple
from hornbeam.model.rules import Rule
from hornbeam.model.terms import IRI
from hornbeam.model.traversal import walk
from hornbeam.model.vocabulary import OWL, RDF
from hornbeam.reasoning.rules.normalization import check_builtins
from hornbeam.reasoning.store.dictionary import TYPE
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.theory import Theory


def is_swrl_in_graph(rule: Rule) -> bool:
    # A graph has no lines, so the position of its rule names the rule instead.
    return rule.position is not None and "(SWRL rule " in rule.position.source


def with_usable_swrl(theory: Theory) -> Theory:
    """The theory without the rules that have an unknown built-in, and with notices on its rules."""
    swrl = [*filter(is_swrl_in_graph, theory.rules)]
    if not swrl:
        return theory
    errors = {rule: error for rule in swrl if (error := _builtin_error(rule))}
    notices = list(_undeclared_variables(swrl, theory))
    # The DL reasoner marks just the answers that such a rule could bear on.
    is_traced = bool(errors) and _has_dl_reasoner(theory)
    if errors:
        rule, error = next(iter(errors.items()))
        more = f" (nor are {len(errors) - 1:,} more)" if len(errors) > 1 else ""
        message = f"the rule is not used{more}: {error.message}"
        message += f"; {error.hint}" if error.hint else ""
        notices.append(Notice(message, rule.position, incomplete=not is_traced))
    return replace(
        theory,
        rules=tuple(rule for rule in theory.rules if rule not in errors),
        unused_rules=tuple(errors) if is_traced else (),
        notices=(*theory.notices, *notices),
    )


def _builtin_error(rule: Rule) -> InputError | None:
    try:
        check_builtins(rule)
    except InputError as error:
        return error
    return None


def _has_dl_reasoner(theory: Theory) -> bool:
    settings, facts = theory.settings, theory.assertions
    if settings.profile not in ("auto", "dl") or settings.semantics != "stratified":
        return False
    kinds = among("o", facts.terms.encode_all([OWL.Ontology, OWL.Class]))
    return bool(facts.database.rows(f"FROM {facts.table()} WHERE p = {TYPE} AND {kinds} LIMIT 1"))


def _undeclared_variables(rules: list[Rule], theory: Theory) -> Iterator[Notice]:
    """Names that a rule repeats as it would a variable, and that no fact has."""
    suspects: dict[IRI, Rule] = {}
    for rule in rules:
        uses = Counter([*_individuals(rule.body), *_individuals(rule.head)])
        suspects |= {name: rule for name in _individuals(rule.body) if uses[name] > 1}
    if not suspects:
        return
    facts = theory.assertions
    numbers = facts.terms.encode_all(suspects)
    ends = (f"SELECT {end} FROM {facts.table()} WHERE {among(end, numbers)}" for end in "so")
    known = {number for (number,) in facts.database.rows(" UNION ".join(ends))}
    for number, (name, rule) in zip(numbers, suspects.items(), strict=True):
        if number not in known:
            message = f"{theory.display.term(name)} is read as an individual, though no fact has it"
            yield Notice(f"{message}; a variable must be declared a swrl:Variable", rule.position)
            return


def _individuals(formula: Formula) -> Iterator[IRI]:
    for atom in walk(formula):
        if isinstance(atom, Triple):
            ends = (atom.subject,) if atom.predicate == RDF.type else (atom.subject, atom.object)
            yield from (end for end in ends if isinstance(end, IRI))
