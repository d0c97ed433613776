"""Candidate axioms about properties. Inclusions, inverses and chains are closed rules."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from hornbeam.learners.arrays import Ids, rows_among
from hornbeam.learners.findings import ScoredRule
from hornbeam.learners.index import Predicate, Relation
from hornbeam.learners.mining.closed_rules import ClosedRuleSearch
from hornbeam.learners.mining.evaluation import BodyEvaluator
from hornbeam.learners.mining.graph import A, B, StepGraph
from hornbeam.learners.mining.redundancy import without_circular, without_implied
from hornbeam.learners.mining.schema.proposals import Proposal, counts, first_examples
from hornbeam.learners.mining.surprise import most_surprising_first, ranked, surprise
from hornbeam.learners.mining.thresholds import Thresholds
from hornbeam.model.datatypes import in_datatype
from hornbeam.model.formulas import Triple
from hornbeam.model.owl import axioms as a
from hornbeam.model.owl.expressions import Datatype, Property
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.model.traversal import variables
from hornbeam.model.vocabulary import RDF, XSD

# Narrowest first. Dates and years are no datatypes of OWL 2.
_DATATYPES = (
    *(XSD[name] for name in ("boolean", "integer", "decimal", "float", "double", "dateTime")),
    *(XSD.anyURI, XSD.string, RDF.PlainLiteral),
)


class PropertyAxioms:
    """After `inclusions`, `properties` has only the first of those that it found equivalent."""

    def __init__(
        self,
        evaluator: BodyEvaluator,
        properties: Mapping[Property, Relation],
        thresholds: Thresholds,
    ) -> None:
        self.properties = dict(properties)
        self._evaluator, self._thresholds = evaluator, thresholds
        self._symmetric = {p for p in properties if evaluator.index.roles.is_symmetric(p.iri)}
        self._by_name: dict[Term, Property] = {each.iri: each for each in properties}

    def positions(self, name: Property) -> tuple[int, ...]:
        """The arguments that are individuals; of a symmetric property, only one."""
        return (0,) if name.is_data or name in self._symmetric else (0, 1)

    def inclusions(self) -> Iterator[Proposal]:
        """Subproperties, equivalent and inverse properties, and symmetry."""
        found = {self._inclusion(rule): rule for rule in self._rules(1)}
        proposed = []
        for inclusion, rule in found.items():
            (below,), above = inclusion.chain, inclusion.superproperty
            plain = Property(below.iri, below.is_data)
            converse = a.SubPropertyOf((above.inverse if below.is_inverse else above,), plain)
            if below.is_data != above.is_data or (below.is_data and below.is_inverse):
                continue
            if plain == above:
                self._symmetric.add(above)
                yield self._proposal("symmetry", a.Characteristic("Symmetric", above), rule)
            elif converse not in found:
                proposed.append((plain, above, self._proposal("inclusion", inclusion, rule)))
            elif above.iri.value < below.iri.value and {plain, above} <= self.properties.keys():
                del self.properties[plain]
                kind = "inverse" if below.is_inverse else "equivalence"
                axiom = a.EquivalentProperties(above, below)
                yield self._proposal(kind, axiom, rule, found[converse])
        yield from (each for *names, each in proposed if self.properties.keys() >= set(names))

    def chains(self) -> Iterator[Proposal]:
        """Of the chains with the same properties, those that beat the ones before them."""
        for length in range(2, self._thresholds.max_atoms):
            for rule in ranked(most_surprising_first(self._rules(length))):
                chain = self._inclusion(rule)
                is_transitive = chain.chain == (chain.superproperty,) * 2
                if is_transitive:
                    axiom = a.Characteristic("Transitive", chain.superproperty)
                    yield self._proposal("transitivity", axiom, rule)
                elif rule.scores["surprise"]:
                    yield self._proposal("chain", chain, rule)

    def functionality(self) -> Iterator[Proposal]:
        """Only without exception, since one would make two values or individuals the same."""
        traits: tuple[a.Trait, ...] = "Functional", "InverseFunctional"
        sides = [
            (a.Characteristic(traits[position], name), len(relation.values(position)), relation)
            for name, relation in self.properties.items()
            for position in self.positions(name)
        ]
        functional = [(axiom, size) for axiom, size, relation in sides if size == len(relation)]
        for axiom, size in functional:
            bits = surprise(size, size, sum(n for _, n in functional) / sum(s[1] for s in sides))
            yield Proposal("functionality", axiom, counts(size, size) | {"surprise": round(bits)})

    def datatypes(self) -> Iterator[Proposal]:
        """For data properties without one. A value outside a range would be a contradiction."""
        found: list[tuple[Property, IRI, int]] = []
        for name, relation in self.properties.items():
            self._evaluator.budget.check("finding datatypes")
            declared = self._evaluator.index.roles.domains((name.iri, True))
            is_open = name.is_data and not any(each in XSD for each in declared)
            values = self._evaluator.decode(relation.values(1)) if is_open else []
            for datatype in _DATATYPES if values else ():
                if all(isinstance(v, Literal) and in_datatype(v, datatype.value) for v in values):
                    found.append((name, datatype, len(relation)))
                    break
        uses = Counter(datatype for _, datatype, _ in found)
        for name, datatype, size in found:
            bits = surprise(1, 1, uses[datatype] / len(found))
            scores = counts(size, size) | {"surprise": round(bits)}
            yield Proposal("range", a.Range(name, Datatype(datatype)), scores)

    def _rules(self, length: int) -> list[ScoredRule]:
        """The closed rules whose body is a path of that length."""
        evaluator, thresholds = self._evaluator, self._thresholds
        relations = [r for name, r in self.properties.items() if length == 1 or not name.is_data]
        if not relations:
            return []
        found: list[ScoredRule] = []
        graph = StepGraph(evaluator.index, relations, relations, thresholds)
        search = ClosedRuleSearch(graph, thresholds, evaluator.budget, found)
        search.mine_parallel()
        if length > 1:
            search.mine_paths(length)
        found = [r for r in found if len(variables(*r.body)) - 1 == len(r.body) == length]
        found = without_implied(found, evaluator.index)
        return most_surprising_first(without_circular(found, evaluator, thresholds))

    def _inclusion(self, rule: ScoredRule) -> a.SubPropertyOf:
        chain: list[Property] = []
        reached: Term = A
        for atom in rule.body:
            assert isinstance(atom, Triple)
            name = self._by_name[atom.predicate]
            chain.append(name if atom.subject == reached else name.inverse)
            reached = atom.object if atom.subject == reached else atom.subject
        assert isinstance(rule.head, Triple)
        return a.SubPropertyOf(tuple(chain), self._by_name[rule.head.predicate])

    def _proposal(self, kind: str, axiom: a.Axiom, *rules: ScoredRule) -> Proposal:
        """A counter-example is a pair that one of the rules predicts, and that is no fact."""
        missing = np.concatenate([self._missing(rule) for rule in rules])
        support = int(rules[0].scores["support"])
        tally = support, support + len(missing)
        bits = surprise(*tally, float(rules[0].scores["expected_confidence"]))
        terms = iter(self._evaluator.decode(missing.ravel()))
        examples = first_examples(zip(terms, terms, strict=True))
        return Proposal(kind, axiom, counts(*tally) | {"surprise": round(bits)}, examples)

    def _missing(self, rule: ScoredRule) -> Ids:
        assert isinstance(rule.head, Triple) and isinstance(rule.head.predicate, IRI)
        facts = self._evaluator.relation(Predicate(rule.head.predicate)).rows
        if rule.scores["support"] == rule.scores["body_size"]:
            return facts[:0]
        pairs = self._evaluator.answers(rule.body, (A, B))
        return pairs[~rows_among(pairs, facts)]
