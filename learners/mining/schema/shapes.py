"""`mine --shapes`: for each class and property, the SHACL constraints that the members keep.

They are counted on the graph that `validate` sees, so it reports exactly their counter-examples.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from hornbeam.learners.index import Index
from hornbeam.learners.knowledge import BackgroundKnowledge
from hornbeam.learners.mining.bias import MiningBias
from hornbeam.learners.mining.graph import role_of
from hornbeam.learners.mining.schema.entailment import Terminology
from hornbeam.learners.mining.schema.proposals import (
    PropertyShape,
    Proposal,
    counts,
    first_examples,
    left_out,
)
from hornbeam.model.datatypes import KNOWN_DATATYPES, is_well_formed, numeric_value
from hornbeam.model.errors import Notice
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl import expressions as e
from hornbeam.model.terms import IRI, BlankNode, Literal, Term
from hornbeam.model.vocabulary import SH, XSD
from hornbeam.reasoning.shacl.data_graph import DataGraph, Node
from hornbeam.reasoning.theory import EVERYTHING

Constraint: TypeAlias = tuple[str, Term]

_ONE = Literal("1", XSD.integer.value)
_MIN_COUNT, _MAX_COUNT = ("minCount", _ONE), ("maxCount", _ONE)
_NODE_KINDS = [("nodeKind", SH[name]) for name in ("Literal", "IRI", "BlankNode", "BlankNodeOrIRI")]
# Counted like a constraint, but never proposed.
_NUMERIC = "numeric", _ONE


class _Candidate(NamedTuple):
    """`holders` are the members with a value. Each constraint has those who break it."""

    target: IRI
    path: IRI
    holders: set[Node]
    violations: dict[Constraint, set[Node]]


def propose_shapes(
    knowledge: BackgroundKnowledge,
    index: Index,
    bias: MiningBias,
    terminology: Terminology,
    keep_entailed: bool,
    notices: list[Notice],
) -> list[Proposal]:
    """By class, the largest first. A constraint is not repeated for subclasses."""
    budget = knowledge.budget
    with knowledge.reasoning() as reasoner:
        facts = reasoner.consistent_closure(EVERYTHING, budget).facts
    data = DataGraph(knowledge.repository.assertions, facts, budget)
    search = _ShapeSearch(data, index, bias)
    candidates: list[tuple[_Candidate, dict[Constraint, e.Expression]]] = []
    for done, relation in enumerate(bias.relations):
        budget.report("finding shapes", done / len(bias.relations))
        if role := role_of(relation):
            name = terminology.property_of(relation, index)
            for each in search.candidates(role[0]):
                candidates.append((each, _in_owl(each, name, terminology) if name else {}))

    budget.report("checking the shapes")
    claims = [(each.target, form) for each, forms in candidates for form in forms.values()]
    goals = [a.SubClassOf(c, each) for c, form in claims for each in (form, e.complement(form))]
    following = terminology.entailed(goals)
    entailed = {claim for claim in claims if a.SubClassOf(*claim) in following}
    refuted = {(c, form) for c, form in claims if a.SubClassOf(c, e.complement(form)) in following}
    dropped = refuted if keep_entailed else refuted | entailed
    notices += left_out("as entailed already", len(dropped - refuted), "constraint")
    notices += left_out("as contradicting the ontology", len(refuted), "constraint")
    if terminology.undecided:
        notices.append(Notice("some constraints could not be compared with the ontology"))

    found = []
    for each, forms in sorted(candidates, key=lambda pair: search.order(pair[0].target)):
        kept = [c for c in each.violations if (each.target, forms.get(c)) not in dropped]
        found += search.proposals(each, kept)
    return found


class _ShapeSearch:
    def __init__(self, data: DataGraph, index: Index, bias: MiningBias) -> None:
        self._data, self._taxonomy, self._bias = data, index.taxonomy, bias
        self._roles = index.roles
        self._least = bias.thresholds.min_confidence
        large = (c for c in bias.concepts if len(index.members(c)) >= bias.thresholds.min_support)
        self._members = {concept: data.instances(concept) for concept in large}
        self._classes: dict[Node, list[Constraint]] = defaultdict(list)
        for concept, members in self._members.items():
            for each in members:
                self._classes[each].append(("class", concept))
        self._stated: dict[tuple[IRI, IRI], list[Constraint]] = {}

    def order(self, concept: IRI) -> tuple[int, int, str]:
        """The largest first, and superclasses before their subclasses."""
        return -len(self._members[concept]), len(self._taxonomy.ancestors(concept)), concept.value

    def candidates(self, path: IRI) -> Iterator[_Candidate]:
        thresholds, kept_by = self._bias.thresholds, self._kept_by(path)
        holders = {
            concept: own
            for concept, members in self._members.items()
            if len(members) >= thresholds.min_head_size and self._bias.is_wanted((concept, path))
            if len(own := members & kept_by.keys()) >= thresholds.min_support
        }
        # Of the classes in which the same members have a value, only the narrowest gets a shape.
        narrowest = {frozenset(holders[each]): each for each in sorted(holders, key=self.order)}
        has_range = bool(self._roles.domains((path, True)))
        for concept in narrowest.values():
            own, members = holders[concept], self._members[concept]
            violations: dict[Constraint, set[int | str]] = {}
            if len(own) / len(members) >= self._least:
                violations[_MIN_COUNT] = members - own
            for constraint in self._common(Counter(map(kept_by.__getitem__, own))):
                if not has_range or constraint[0] != "nodeKind":
                    violations[constraint] = {n for n in own if constraint not in kept_by[n]}
            yield _Candidate(concept, path, own, violations)

    def proposals(self, candidate: _Candidate, constraints: Sequence[Constraint]) -> list[Proposal]:
        """The shape with as many of the constraints as leave it confident enough, if any do."""
        target, path, concerned, violations = candidate
        above = (self._stated.get((each, path), ()) for each in self._taxonomy.ancestors(target))
        inherited = {constraint for each in above for constraint in each}
        kept: list[Constraint] = []
        failing: set[Node] = set()
        for constraint in constraints:
            with_it = failing | violations[constraint]
            all_concerned = concerned | with_it
            support = len(all_concerned) - len(with_it)
            if constraint not in inherited and support / len(all_concerned) >= self._least:
                kept.append(constraint)
                failing, concerned = with_it, all_concerned
        self._stated[target, path] = kept
        if not kept:
            return []
        scores = counts(len(concerned) - len(failing), len(concerned))
        examples = first_examples(zip(self._data.terms(failing).values()))
        return [Proposal("shape", PropertyShape(target, path, tuple(kept)), scores, examples)]

    def _kept_by(self, path: IRI) -> dict[Node, frozenset[Constraint]]:
        """For each subject of the property, the constraints that its values keep."""
        edges = self._data.edges(path)
        terms = self._data.terms(value for values in edges.values() for value in values)
        of_value = {
            node: frozenset([*_kinds(term), *self._classes.get(node, ())])
            for node, term in terms.items()
        }
        return {
            subject: frozenset.intersection(*(of_value[each] for each in values)).union(
                [_MAX_COUNT] * (len(set(values)) == 1)
            )
            for subject, values in edges.items()
        }

    def _common(self, kept: Mapping[frozenset[Constraint], int]) -> list[Constraint]:
        """A greatest count, and the narrowest constraint on the values, if enough keep them."""
        tally: Counter[Constraint] = Counter()
        for constraints, count in kept.items():
            tally.update(dict.fromkeys(constraints, count))
        total = sum(kept.values())
        common = [each for each, count in tally.most_common() if count / total >= self._least]
        classes = [c for parameter, c in common if parameter == "class" and isinstance(c, IRI)]
        on_values = [
            # Whole numbers beside decimals are no fault of the data.
            *(c for c in common if c[0] == "datatype" and tally[c] >= tally[_NUMERIC]),
            *(("class", each) for each in sorted(classes, key=self.order, reverse=True)),
            *(each for each in _NODE_KINDS if each in common),
        ]
        return [_MAX_COUNT] * (_MAX_COUNT in common) + on_values[:1]


def _kinds(term: Term) -> list[Constraint]:
    if isinstance(term, Literal):
        typed = [("datatype", IRI(term.datatype))] if is_well_formed(term) else []
        return [*typed, ("nodeKind", SH.Literal), *[_NUMERIC] * (numeric_value(term) is not None)]
    if not isinstance(term, IRI | BlankNode):
        return []
    kind = SH.IRI if isinstance(term, IRI) else SH.BlankNode
    return [("nodeKind", kind), ("nodeKind", SH.BlankNodeOrIRI)]


def _in_owl(
    candidate: _Candidate, name: e.Property, terminology: Terminology
) -> dict[Constraint, e.Expression]:
    """The constraints that OWL 2 DL can state, as class expressions."""
    forms: dict[Constraint, e.Expression] = {}
    for constraint in candidate.violations:
        match constraint:
            case "minCount", _:
                forms[constraint] = e.Some(name, name.top)
            case "maxCount", _ if name.iri not in terminology.composite:
                forms[constraint] = e.AtMost(1, name, name.top)
            case "class", IRI() as concept if not name.is_data:
                forms[constraint] = e.Only(name, concept)
            case "datatype", IRI() as datatype if datatype.value in KNOWN_DATATYPES:
                forms[constraint] = e.Only(name, e.Datatype(datatype))
    return forms
