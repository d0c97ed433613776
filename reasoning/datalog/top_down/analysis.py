"""Finds the clauses that the bottom-up engines cannot evaluate, or might evaluate forever."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, cast

from hornbeam.model.display import Display
from hornbeam.model.errors import Notice
from hornbeam.model.execution_order import is_shacl
from hornbeam.model.formulas import And, Atom, Builtin, Equal, Formula, Naf, Neg, Or, Triple
from hornbeam.model.operators import ORDERING_SYMBOLS
from hornbeam.model.rules import Query
from hornbeam.model.terms import BuiltinCall, FunctionTerm, ListTerm, Term, Variable
from hornbeam.model.traversal import variables, walk
from hornbeam.model.vocabulary import RDF
from hornbeam.reasoning.rules.atoms import head_atoms, predicate_of, show_clause
from hornbeam.reasoning.rules.clauses import Clause, Relational, negated_or_aggregated
from hornbeam.reasoning.rules.dependencies import Dependencies
from hornbeam.reasoning.rules.safety import computed_variables, unsafe_variables
from hornbeam.reasoning.store.dictionary import OTHER_KIND

if TYPE_CHECKING:
    from hornbeam.reasoning.theory import Theory


def top_down_reason(theory: Theory) -> str | None:
    """One line on why some query may need top-down evaluation, or None if none does."""
    clauses = theory.clauses
    if any(len(clause.head) > 1 for clause in clauses):
        return None
    if clause := next(filter(unsafe_variables, clauses), None):
        cause = "has a variable that only a query can bind"
    elif structural_equations(theory):
        clause = next(filter(is_equation, clauses))
        cause = "concludes an equality, and there are function terms or lists"
    elif theory.settings.engine == "auto" and (
        # SHACL rules run forward, and their generic ones would make every other rule recursive.
        clause := next(
            iter(term_generating([c for c in clauses if not is_shacl(c.origin.rule)])), None
        )
    ):
        cause = "makes new terms in a recursion"
    else:
        return None
    return f"a rule {cause}: {show_clause(clause, theory.display)}"


def is_equation(clause: Clause) -> bool:
    return any(isinstance(atom, Equal) for atom in clause.head)


def structural_equations(theory: Theory) -> bool:
    """Whether a rule concludes equalities, and there are lists or function terms to equate."""
    clauses = theory.clauses
    if not any(map(is_equation, clauses)):
        return False
    if has_structure(atom for clause in clauses for atom in (*clause.head, *clause.body)):
        return True
    terms = theory.assertions.terms
    structures = f"id & 3 = {OTHER_KIND} AND NOT starts_with(text, '[\"local\"')"
    return bool(theory.assertions.database.rows(f"FROM {terms.table} WHERE {structures} LIMIT 1"))


def needs_top_down_equality(clauses: Sequence[Clause]) -> bool:
    """Whether a rule equates function terms or lists, or may equate infinitely many terms."""
    equations = list(filter(is_equation, clauses))
    if any(has_structure(clause.head) for clause in equations):
        return True
    return bool(equations) and any(map(is_equation, possibly_infinite(clauses)))


def possibly_infinite(clauses: Sequence[Clause]) -> list[Clause]:
    """The clauses that may have infinitely many instances, and those that depend on them."""
    return fed_by(clauses, [*term_generating(clauses), *filter(unsafe_variables, clauses)])


def term_generating(clauses: Sequence[Clause]) -> list[Clause]:
    """The clauses that make new terms inside a recursion, and so may have no finite fixpoint."""
    return list(filter(makes_new_terms, recursive_groups(clauses, makes_new_terms)))


def unused_unsafe_rules(clauses: Sequence[Clause]) -> list[Clause]:
    """The unsafe rules that look like mistakes: no rule calls them, and they build no terms."""
    unsafe = [c for c in clauses if c.body and unsafe_variables(c) and not has_structure(c.head)]
    others = (clause for clause in clauses if manipulates_terms(clause) or clause not in unsafe)
    called = feeding(unsafe, (c for clause in others for c in clause.body)) if unsafe else []
    return [clause for clause in unsafe if clause not in called]


def unbound_head_notices(clauses: Sequence[Clause], display: Display) -> Iterator[Notice]:
    """A head variable that the body does not bind is often misspelt.

    Arithmetic, lists and function terms are exempt, since callers bind their variables.
    """
    for clause in clauses:
        rule = clause.origin.rule
        if rule is None or has_structure([rule.head, rule.body]):
            continue
        in_head = set(variables(rule.head)) - computed_variables(rule.head, rule.body)
        unbound = [v for v in unsafe_variables(clause) if v in in_head and v.name[0] != "_"]
        if names := ", ".join(map(display.term, unbound)):
            message = f"nothing in the body binds {names}, so any value will do"
            yield Notice(f"{message}: {show_clause(clause, display)}", rule.position)


def lists_bounded_recursion(query: Query, own: Sequence[Clause], rules: Sequence[Clause]) -> bool:
    """Whether a query reads all that some rules derive, and those count up to a comparison.

    A search would then visit every fact too, and far more slowly than the bottom-up engines.
    """
    if not query.variables or isinstance(query.body, And | Or):
        return False
    bodies = (clause.body[0] for clause in own if len(clause.body) == 1)
    read = {general_atom(a) for a in bodies if isinstance(a, Relational) and is_general(a)}

    def is_bounded(clause: Clause) -> bool:
        return any(isinstance(c, Builtin) and c.predicate in ORDERING_SYMBOLS for c in clause.body)

    return (
        all(general_atom(atom) in read for atom in head_atoms(rules))
        and not has_structure(part for clause in rules for part in (*clause.head, *clause.body))
        and not any(map(is_equation, rules))
        and all(map(is_bounded, term_generating(rules)))
    )


def is_nonmonotone(clause: Clause) -> bool:
    """Whether more facts or equalities can make a clause's body false."""
    is_written = clause.origin.rule is not None
    return any(negated_or_aggregated(c) or (is_written and isinstance(c, Naf)) for c in clause.body)


def general_atom(atom: Relational) -> Relational:
    """The atom with a variable for each argument. A membership keeps its class."""
    if isinstance(atom, Neg):
        return Neg(cast(Triple | Atom, general_atom(atom.formula)))
    if isinstance(atom, Atom):
        return replace(atom, arguments=tuple(Variable(f"X{n}") for n in range(len(atom.arguments))))
    predicate = Variable("P") if variables(atom.predicate) else atom.predicate
    is_membership = predicate == RDF.type and not variables(atom.object)
    return Triple(Variable("X"), predicate, atom.object if is_membership else Variable("Y"))


def is_general(atom: Relational) -> bool:
    return len(variables(atom)) == len(variables(general_atom(atom)))


def has_fixed_predicate(atom: Relational) -> bool:
    """Whether an atom has no variable for its predicate, or for its class."""
    return not isinstance(predicate_of(atom), Variable)


def has_structure(nodes: Iterable[Formula | Term]) -> bool:
    return any(isinstance(node, FunctionTerm | ListTerm) for node in walk(*nodes))


def makes_new_terms(clause: Clause) -> bool:
    """Whether the head can hold a term that no atom of the body has."""
    atoms = [condition for condition in clause.body if isinstance(condition, Relational)]
    return _has_nonground_compound(*clause.head) or not {*variables(*clause.head)} <= {
        *variables(*atoms)
    }


def manipulates_terms(clause: Clause) -> bool:
    """Whether a clause builds or takes apart terms anywhere, so that calls may grow too."""
    has_builtin = any(isinstance(condition, Builtin) for condition in clause.body)
    return has_builtin or _has_nonground_compound(*clause.head, *clause.body)


def _has_nonground_compound(*nodes: Formula) -> bool:
    compound = FunctionTerm | ListTerm | BuiltinCall
    return any(isinstance(node, compound) and variables(node) for node in walk(*nodes))


def recursive_groups(
    clauses: Sequence[Clause], is_wanted: Callable[[Clause], bool]
) -> dict[Clause, int]:
    """The recursive strongly connected components that have a clause which `is_wanted`.

    Maps each of their clauses to the number of its component.
    """
    if not any(map(is_wanted, clauses)):
        return {}
    groups: dict[Clause, int] = {}
    for number, indexes in enumerate(Dependencies(clauses).components()):
        members = [clauses[index] for index in indexes]
        if any(map(is_wanted, members)) and (len(members) > 1 or _calls_itself(members[0])):
            groups.update(dict.fromkeys(members, number))
    return groups


def _calls_itself(clause: Clause) -> bool:
    return bool(feeding([clause], clause.body))


def feeding(clauses: Sequence[Clause], formulas: Iterable[Formula]) -> list[Clause]:
    """The clauses on which the atoms in some formulas depend."""
    atoms = [node for node in walk(*formulas) if isinstance(node, Relational)]
    return [clauses[index] for index in Dependencies(clauses).feeding(atoms)]


def fed_by(clauses: Sequence[Clause], seeds: Iterable[Clause]) -> list[Clause]:
    """The seeds, and all clauses that depend on them."""
    wanted = set(seeds)
    start = [index for index, clause in enumerate(clauses) if clause in wanted]
    return [clauses[index] for index in Dependencies(clauses).fed_by(start)]
