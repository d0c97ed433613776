"""Checks proofs by substitution alone, sharing no code with the search."""

import operator
from functools import cache

from hornbeam.model.formulas import Aggregate, Atom, Builtin, Equal, Naf, Triple
from hornbeam.model.rules import Query
from hornbeam.model.terms import BuiltinCall, Variable
from hornbeam.model.traversal import children
from hornbeam.model.vocabulary import INTERNAL, OWL, RDF
from hornbeam.reasoning.proofs.explanations import explain_consistency, explain_query

OPERATIONS = {
    "numeric-add": operator.add,
    "numeric-multiply": operator.mul,
    "numeric-less-than": operator.lt,
    "numeric-greater-than": operator.gt,
    "numeric-greater-than-or-equal": operator.ge,
}


def findings(knowledge_base, fact=None):
    budget = knowledge_base._repository.budget(60)
    with knowledge_base._repository.reasoning(budget) as reasoner:
        if fact is None:
            return explain_consistency(reasoner, budget)
        return explain_query(reasoner, Query((), fact), budget, lambda _: False)


def parts(node):
    if isinstance(node, Equal):
        return (INTERNAL.equal, node.left, node.right)
    if isinstance(node, Atom | Builtin):
        return (node.predicate, *node.arguments)
    return children(node)


def matches(pattern, instance, binding):
    if isinstance(pattern, Variable):
        return binding.setdefault(pattern, instance) == instance
    if isinstance(pattern, str) or not parts(pattern):
        return pattern == instance
    own, other = parts(pattern), parts(instance)
    return len(own) == len(other) and all(
        matches(*pair, binding) for pair in zip(own, other, strict=True)
    )


def value(node):
    if isinstance(node, Builtin | BuiltinCall):
        name = node.predicate if isinstance(node, Builtin) else node.function
        return OPERATIONS[name.partition("#")[2]](*map(value, node.arguments))
    return int(node.lexical)


def ends(proof):
    return parts(proof.conclusion)[1:]


def connected(left, right, equations):
    reached = {left}
    for _ in equations:
        reached |= {end for each in equations if reached & set(ends(each)) for end in ends(each)}
    return right in reached


class Checker:
    def __init__(self, knowledge_base, closure):
        self.asserted = set(knowledge_base._repository.assertions.fact_set())
        self.rules = knowledge_base._repository.theory(knowledge_base._repository.settings).rules
        self.matching = cache(closure.facts.matching)
        self.facts = closure.facts

    def check(self, proof, above=()):
        assert proof not in above
        getattr(self, f"check_{proof.kind}")(proof, proof.conclusion, proof.premises)
        for premise in proof.premises:
            self.check(premise, (*above, proof))

    def check_asserted(self, proof, fact, premises):
        is_list = isinstance(fact, Atom) and fact.predicate in INTERNAL
        assert not premises
        assert fact in self.asserted or is_list

    def check_rule(self, proof, fact, premises):
        assert proof.clause.origin.rule in self.rules
        self.check_instance(proof, proof.clause.body)

    def check_axiom(self, proof, fact, premises):
        body = proof.clause.body
        # That two terms differ is only a filter in the rules that equate them.
        is_filtered = len(premises) < len(body)
        self.check_instance(proof, [c for c in body if not (is_filtered and isinstance(c, Naf))])

    check_clash = check_axiom

    def check_instance(self, proof, body):
        binding = {}
        assert all(matches(head, proof.conclusion, binding) for head in proof.clause.head)
        for condition, premise in zip(body, proof.premises, strict=True):
            assert matches(condition, premise.conclusion, binding), (condition, premise.conclusion)

    def check_equality(self, proof, fact, premises):
        if all(parts(each.conclusion)[0] == INTERNAL.equal for each in premises):
            if isinstance(fact, Triple):
                assert fact.predicate == OWL.sameAs
                assert connected(fact.subject, fact.object, premises)
                return
            if connected(*ends(proof), premises):
                return
        pairs = zip(parts(premises[0].conclusion), parts(fact), strict=True)
        assert all(connected(*pair, premises[1:]) for pair in pairs)

    def check_builtin(self, proof, fact, premises):
        assert fact.predicate.startswith(INTERNAL.base) or value(fact)

    def check_negation(self, proof, fact, premises):
        if isinstance(fact.formula, Equal):
            cells = self.facts.terms.encode_all(children(fact.formula))
            assert len({self.facts.representative(cell) for cell in cells}) == 2
        else:
            assert not self.matching(fact.formula)

    def check_aggregate(self, proof, fact, premises):
        assert isinstance(fact, Aggregate)
        assert len(premises) == len(self.facts.matching(fact.condition, expand=False))
        values = [each.conclusion.arguments[-len(fact.terms)] for each in premises]
        total = len(values) if fact.function == "count" else sum(map(value, values))
        assert value(fact.result) == total


def is_about_data(fact):
    name = fact.predicate if isinstance(fact, Atom) or fact.predicate != RDF.type else fact.object
    return name == OWL.sameAs or getattr(name, "value", "").startswith("http://example.org/")
