"""Rewrites rules whose variables reach unnamed individuals into axioms and DL-safe rules.

1. A rule predicate that may hold of unnamed individuals is unfolded where it is used (CARIN), or,
   if it is recursive, joins the ontology.
2. Unsafe variables that stay out of the head are rolled up into a new class or property (weakly
   DL-safe and role-safe rules). Where they form no tree, each way to match is tried.
3. A rule that concludes something about an unsafe variable becomes an axiom (Description Logic
   Rules), once for each value of the safe variables that tie it together (ELP). Where two
   roles join the same unsafe variables, it is first split into the ways in which both can hold.
"""

from __future__ import annotations

import copy
import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import cast

from hornbeam.model.budget import Budget
from hornbeam.model.formulas import Aggregate, Atom, Equal, Naf, Triple
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, BlankNode, Term, Variable
from hornbeam.model.traversal import variables
from hornbeam.model.vocabulary import HORNBEAM
from hornbeam.reasoning.hybrid.bodies import connected, named_individuals
from hornbeam.reasoning.hybrid.first_order.axioms import TreeRuleTranslator
from hornbeam.reasoning.hybrid.first_order.bodies import (
    UndecidableError,
    shape_of,
    undecidable,
    unsafe_variables,
    without_equations,
)
from hornbeam.reasoning.hybrid.first_order.conjunctions import RoleConjunctions
from hornbeam.reasoning.hybrid.first_order.matches import Variant, simpler_matches
from hornbeam.reasoning.hybrid.first_order.unfolding import Unfolding
from hornbeam.reasoning.owl.bounds.atoms import needs_active_domain
from hornbeam.reasoning.owl.bounds.tbox import TBox
from hornbeam.reasoning.owl.global_restrictions import broken_restrictions
from hornbeam.reasoning.owl.rolling_up import Edge, NotATreeError
from hornbeam.reasoning.rules.atoms import arguments_of, head_atoms, substituted
from hornbeam.reasoning.rules.clauses import Clause, Condition, Relational
from hornbeam.reasoning.rules.safety import check_safety
from hornbeam.reasoning.theory import Theory

MOST_VARIANTS = 2_000


class DLSafeRewriting:
    """`ontology` and the DL-safe `clauses` have the same first-order answers as the theory."""

    def __init__(self, theory: Theory, ontology: a.Ontology) -> None:
        self.ontology = ontology
        self.clauses: list[Clause] = []
        self._theory = theory
        self._translator = TreeRuleTranslator()
        for clause in theory.clauses:
            check_safety(clause, theory.display)
        tbox = TBox(ontology, Budget())
        invented = tbox.clausifier.skolem_constants.values()
        self._has_unnamed_values = any(values is not None for values in invented)
        self._has_unnamed = bool(invented) or (
            needs_active_domain(tbox.statements) and not self._individuals
        )
        clauses = [*map(without_equations, theory.clauses)]
        self._unfolding = Unfolding(clauses, ontology, self._unsafe)
        self.ontology = self._unfolding.ontology
        unfolded: list[Clause] = []
        for clause in clauses:
            self._attempt(clause, lambda each: unfolded.extend(self._unfolding.unfolded(each)))
        # A predicate that has joined the ontology is a role like any other.
        roles = tbox if self.ontology is ontology else TBox(self.ontology, Budget())
        self._conjunctions = RoleConjunctions(
            roles, unfolded, self._unsafe_in, self._translator.new_name
        )
        for clause in unfolded:
            self._attempt(clause, self._add_axioms)
        self.clauses += self._conjunctions.definitions
        # The remaining rules only add definitions, which keep the forest shape of the models.
        self._tbox = TBox(self.ontology, Budget())
        pending, self.clauses = self.clauses, []
        for clause in pending:
            self._attempt(clause, self._add_rule)

    def with_query(self, clauses: Sequence[Clause]) -> DLSafeRewriting | None:
        """The rewriting with a query's clauses, or None if they need none."""
        variants = [
            each for c in clauses for each in self._unfolding.unfolded(without_equations(c))
        ]
        if len(variants) == len(clauses) and not any(
            self._unsafe(each.body, self._unfolding.is_open, variables(*each.head))
            for each in variants
        ):
            return None
        more = copy.copy(self)
        more.clauses = list(self.clauses)
        for clause in variants:
            more._attempt(clause, more._add_rule)
        return more

    def _attempt(self, clause: Clause, step: Callable[[Clause], None]) -> None:
        try:
            step(clause)
        except UndecidableError as error:
            raise undecidable(str(error), clause, self._theory.display) from None

    def _unsafe(
        self,
        body: Sequence[Condition],
        is_open: Callable[[Relational], bool],
        named: Iterable[Variable] = (),
    ) -> list[Variable]:
        if not self._has_unnamed:
            return []
        if not self._has_unnamed_values:
            named = [*named, *self._values(body)]
        return unsafe_variables(body, is_open, named)

    def _values(self, body: Sequence[Condition]) -> list[Variable]:
        """The variables that stand for literals."""
        data = {name for name, each in self.ontology.properties.items() if each.is_data}
        values = (c.object for c in body if isinstance(c, Triple) and c.predicate in data)
        return [value for value in values if isinstance(value, Variable)]

    def _add_axioms(self, whole: Clause) -> None:
        """Turns what a rule says of unnamed individuals into axioms, and keeps the rest."""
        for clause in self._conjunctions.split(whole) if self._reaching(whole) else [whole]:
            if reaching := self._reaching(clause):
                self._add_tree_rule(clause, reaching, self._unsafe_in(clause.body))
            else:
                self.clauses.append(clause)

    def _unsafe_in(self, body: Sequence[Condition]) -> list[Variable]:
        return self._unsafe(body, self._unfolding.is_open)

    def _reaching(self, clause: Clause) -> list[Variable]:
        """The unsafe variables about which a clause concludes something in the ontology."""
        is_open, unsafe = self._unfolding.is_open, self._unsafe_in(clause.body)
        heads = [h for h in clause.head if isinstance(h, Equal) or is_open(h) or clause.head[1:]]
        return [variable for variable in variables(*heads) if variable in unsafe]

    def _add_tree_rule(
        self, clause: Clause, reaching: list[Variable], unsafe: list[Variable]
    ) -> None:
        parts = (connected(clause.body, [variable, *unsafe]) for variable in reaching)
        core = tuple(dict.fromkeys(itertools.chain(*parts)))
        rest = tuple(each for each in clause.body if each not in core)
        links = [v for v in variables(*clause.head, *core) if v not in unsafe]
        values = set(self._values(core))
        if values.intersection(links).intersection(variables(*rest)):
            raise UndecidableError(_not_a_tree("it tests a literal outside the ontology"))
        links = [each for each in links if each not in values]
        try:
            if len(links) > 1:
                raise NotATreeError
            self._add_instance(replace(clause, body=core), rest, links[0] if links else None)
        except NotATreeError:
            if not links:
                raise UndecidableError(_not_a_tree("its body is not tree-shaped")) from None
            self._add_instances(replace(clause, body=core), rest, links)

    def _add_instances(
        self, core: Clause, rest: tuple[Condition, ...], links: list[Variable]
    ) -> None:
        if len(self._individuals) ** len(links) > MOST_VARIANTS:
            raise UndecidableError(
                _not_a_tree(f"its safe variables have more than {MOST_VARIANTS:,} values")
            )
        for values in itertools.product(self._individuals, repeat=len(links)):
            binding = dict(zip(links, values, strict=True))
            others = substituted(Clause((), rest), binding).body
            try:
                self._add_instance(substituted(core, binding), others, None)
            except NotATreeError:
                raise UndecidableError(_not_a_tree("its body is not tree-shaped")) from None

    def _add_instance(self, core: Clause, rest: tuple[Condition, ...], link: Term | None) -> None:
        """Adds one axiom. The DL-safe `rest` of the body defines a new class of the `link`."""
        body, head = (shape_of(each, self.ontology.properties) for each in (core.body, core.head))
        guard = Atom(self._translator.new_name(), (link or self._anchor,))
        if rest:
            body.classes.append((guard.arguments[0], cast(IRI, guard.predicate)))
        self._extend(self._translator.rule(body, head), _not_a_tree("an axiom"))
        if rest:
            self.clauses.append(replace(core, head=(guard,), body=rest))

    def _add_rule(self, clause: Clause) -> None:
        """Adds a rule whose head is about named individuals."""
        negated = (each for each in clause.body if isinstance(each, Naf | Aggregate))
        shown = [*variables(*clause.head), *variables(*negated)]
        variants = [Variant(clause, frozenset(shown))]
        seen = set(variants)
        for variant in variants:
            unsafe = self._unsafe(variant.clause.body, self._unfolding.is_open, variant.named)
            if not unsafe:
                self.clauses.append(variant.clause)
                continue
            part = connected(variant.clause.body, unsafe)
            try:
                rest = [each for each in variant.clause.body if each not in part]
                body = (*rest, self._roll_up(part, unsafe))
                variants.append(variant._replace(clause=replace(variant.clause, body=body)))
            except NotATreeError:
                new = [
                    g for g in simpler_matches(variant, part, unsafe, self._tbox) if g not in seen
                ]
                seen.update(new)
                variants += new
            if len(variants) > MOST_VARIANTS:
                raise UndecidableError(
                    f"its unsafe variables match in more than {MOST_VARIANTS:,} ways"
                )

    def _roll_up(self, part: Sequence[Condition], unsafe: Sequence[Variable]) -> Atom:
        """An atom that holds of the safe variables of some conditions exactly where they do."""
        shape = shape_of(part, self.ontology.properties)
        ends: dict[Term, Term] = {}

        def rename_apart(term: Term) -> Term:
            """Gives each occurrence of a safe variable a name of its own."""
            if term in unsafe or not isinstance(term, Variable):
                return term
            ends[end := Variable(f"#end{len(ends)}")] = term
            return end

        shape.edges = [
            Edge(rename_apart(start), on, rename_apart(end)) for start, on, end in shape.edges
        ]
        name = self._translator.new_name()
        if len(ends) > 2 or set(ends.values()).intersection(self._values(part)):
            raise NotATreeError
        if len(ends) == 2:
            start, end = ends
            axioms = self._translator.chain(shape, start, end, e.Property(name))
        else:
            axioms = self._translator.inclusion(shape, next(iter(ends), self._anchor), name)
        self._extend(
            axioms, "the part of its body that may be unnamed is undecidable, since as an axiom"
        )
        return Atom(name, tuple(ends.values()) or (self._anchor,))

    def _extend(self, axioms: list[a.Axiom], subject: str) -> None:
        self.ontology = self.ontology.extended(axioms)
        affects_properties = any(
            isinstance(axiom, a.SubPropertyOf)
            or any(isinstance(each, e.HasSelf) for each in a.expressions_in(axiom))
            for axiom in axioms
        )
        for _, reason in broken_restrictions(self.ontology.axioms) if affects_properties else ():
            raise UndecidableError(f"{subject} it would leave OWL 2 DL, in that {reason}")

    @cached_property
    def _individuals(self) -> list[Term]:
        concluded = (t for head in head_atoms(self._theory.clauses) for t in arguments_of(head))
        constants = (term for term in concluded if isinstance(term, IRI | BlankNode))
        return sorted({*named_individuals(self._theory, self.ontology), *constants}, key=str)

    @property
    def _anchor(self) -> Term:
        """An individual to serve as the subject of an assertion that has no free variable."""
        return self._individuals[0] if self._individuals else HORNBEAM.something


def _not_a_tree(cause: str) -> str:
    return (
        "the rule is not weakly DL-safe, as its head may be about an unnamed individual, "
        f"and it is no Description Logic Rule, as {cause}"
    )
