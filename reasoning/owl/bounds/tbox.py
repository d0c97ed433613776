"""The TBox: an ontology as clauses and for the tableau, and what its constructors allow."""

from __future__ import annotations

from functools import cached_property

from hornbeam.model.budget import Budget
from hornbeam.model.formulas import Atom, Equal
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import Literal
from hornbeam.model.vocabulary import OWL
from hornbeam.reasoning.owl.bounds.atoms import ORIGIN, needs_active_domain
from hornbeam.reasoning.owl.bounds.clausification import Clausifier
from hornbeam.reasoning.owl.bounds.completeness import is_lower_bound_complete
from hornbeam.reasoning.owl.bounds.saturation import Saturation
from hornbeam.reasoning.owl.normalization import NormalForm
from hornbeam.reasoning.owl.profiles import is_rl
from hornbeam.reasoning.owl.tableau.oracle import Oracle
from hornbeam.reasoning.rules.clauses import Origin, Relational


class TBox:
    """It also holds the assertions that are stored as axioms, such as complex memberships."""

    def __init__(self, ontology: a.Ontology, budget: Budget) -> None:
        self.ontology = ontology
        self.normal_form = normal = NormalForm(ontology.axioms)
        # What each fresh class name of the normal form stands for.
        self.names = {name: expression for expression, name in normal.names.items()}
        saturation = Saturation(normal.axioms, budget)
        self.roles = saturation.roles
        origins = {
            axiom: Origin(name=ORIGIN, axioms=ontology.axioms[source])
            for axiom, source in normal.axioms.items()
        }
        self.clausifier = Clausifier(origins, saturation)
        self.statements = self.clausifier.statements
        self.upper_statements = [each for each in self.statements if each.bound != "lower"]
        in_rl = {triples for axiom, triples in ontology.axioms.items() if triples and is_rl(axiom)}
        # The clauses of the lower bound, except those that OWL 2 RL applies anyway.
        self.beyond_rl = [
            clause
            for each in self.statements
            if each.bound != "upper"
            and len((clause := each.clause).head) <= 1
            and (
                clause.origin.axioms not in in_rl
                or any(isinstance(atom, Atom) for atom in (*clause.head, *clause.body))
            )
        ]
        expressions = [each for axiom in ontology.axioms for each in a.expressions_in(axiom)]
        listed = (term for each in expressions for term in e.values_in(each))
        self.nominals = {term for term in listed if not isinstance(term, Literal)}
        normalized = [each for axiom in normal.axioms for each in a.expressions_in(axiom)]
        self.has_number_restrictions = any(
            isinstance(each, e.AtMost) or (isinstance(each, e.AtLeast) and each.count > 1)
            for each in normalized
        )
        self.has_self_restrictions = any(isinstance(each, e.HasSelf) for each in normalized)
        # Whether an assumption such as `a = b` can lead to a contradiction at all.
        self.can_be_inconsistent = self.has_number_restrictions or any(
            not each.clause.head or isinstance(each.clause.head[0], Equal)
            for each in self.statements
        )
        # The top property connects all individuals, so the ABox cannot be partitioned.
        self.has_top_property = OWL.topObjectProperty in ontology.properties
        self.has_exact_lower_bound = (
            not self.has_top_property
            and not needs_active_domain(self.statements)
            and is_lower_bound_complete(normal.axioms, saturation)
        )
        # Whether facts about individuals can affect subsumption between classes.
        self.depends_on_abox = self.has_top_property or bool(self.nominals)

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if not isinstance(value, Oracle)}

    def knows(self, atom: Relational) -> bool:
        """Whether an atom has one of the ontology's classes or properties, or is an equality."""
        return self.ontology.knows(atom) or (
            isinstance(atom, Atom) and atom.predicate in self.names
        )

    @cached_property
    def abox_oracle(self) -> Oracle:
        """The tableau for the whole ABox at once."""
        return Oracle(self.ontology.axioms, self.ontology.properties.values())

    @cached_property
    def partition_oracle(self) -> Oracle:
        """The tableau for one ABox partition. Fresh names carry in what other partitions imply."""
        axioms = [*self.ontology.without_assertions(), *self.definitions()]
        return Oracle(axioms, self.ontology.properties.values())

    def definitions(self) -> list[a.Axiom]:
        """That each fresh class name implies the expression that it stands for."""
        return [a.SubClassOf(*definition) for definition in self.names.items()]
