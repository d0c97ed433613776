"""Finds violated constraints, and names the facts and axioms behind them."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from hornbeam.model.answers import Clash
from hornbeam.model.budget import Budget
from hornbeam.model.datatypes import KNOWN_DATATYPES, is_well_formed
from hornbeam.model.formulas import Atom, Builtin, Equal, Formula, Naf, Neg, Triple
from hornbeam.model.terms import IRI, BlankNode, ListTerm, Literal, Term, Variable
from hornbeam.model.traversal import map_terms, substitute, walk
from hornbeam.model.vocabulary import INTERNAL, RDF
from hornbeam.reasoning.datalog.engines.encoding import encode
from hornbeam.reasoning.datalog.engines.program import EncodedRule
from hornbeam.reasoning.datalog.engines.sql import join_body
from hornbeam.reasoning.datalog.horn.standard_rules import parse, standard_clauses
from hornbeam.reasoning.rules.atoms import coherence
from hornbeam.reasoning.rules.clauses import Clause, Origin
from hornbeam.reasoning.store.dictionary import EQUAL
from hornbeam.reasoning.store.equality import EQUALITIES
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import columns, from_row

MOST_CLASHES = 10
_MOST_EQUALS_SHOWN = 5
_MOST_ITEMS_SHOWN = 20

_REASONS = {
    "eq-diff1": "individuals that are declared different are the same",
    "eq-diff2": "individuals that are declared all different are the same",
    "eq-diff3": "individuals that are declared all different are the same",
    "unique-names": "individuals with different names are the same",
    "prp-irp": "an irreflexive property relates an individual to itself",
    "prp-asyp": "an asymmetric property holds in both directions",
    "prp-pdw": "disjoint properties relate the same pair",
    "prp-adp": "disjoint properties relate the same pair",
    "prp-npa1": "a negative property assertion is contradicted",
    "prp-npa2": "a negative property assertion is contradicted",
    "prp-bottom": "the empty property relates a pair",
    "cls-nothing2": "an individual is in owl:Nothing",
    "cls-com": "an individual is in a class and in its complement",
    "cls-maxc1": "an individual has a value where none is allowed",
    "cls-maxqc1": "an individual has a value where none is allowed",
    "cls-maxqc2": "an individual has a value where none is allowed",
    "cax-dw": "an individual is in disjoint classes",
    "cax-adc": "an individual is in disjoint classes",
    "dt-not-type": "a value lies outside its datatype",
    "dt-diff": "different values would have to be the same",
    "strong-negation": "an atom holds together with its strong negation",
}
# What can make a triple clash with a datatype, or two values equal.
_RANGES = parse(
    "prp-rng: ?p range ?d | ?x ?p ?y => false\n"
    "cls-avf: ?r allValuesFrom ?d, ?r onProperty ?p | ?x a ?r, ?x ?p ?y => false"
)


def find_clashes(
    constraints: Sequence[Clause], facts: FactSet, budget: Budget
) -> tuple[Clash, ...]:
    clashes: dict[object, Clash] = {}
    for rule in encode([*constraints, *coherence_constraints(facts)], facts, budget):
        for binding in violations(rule, facts):
            clash = clash_of(rule.clause, binding, facts)
            if rule.clause.origin.name == "dt-not-type":
                clash = _with_cause(
                    clash, _RANGES, {v: binding[v] for v in map(Variable, "yd")}, facts
                )
            # Symmetric rules find each clash twice.
            clashes.setdefault((clash.reason, frozenset(clash.facts), clash.position), clash)
        if len(clashes) >= MOST_CLASHES:
            break
    return (*clashes.values(), *_value_clashes(facts))[:MOST_CLASHES]


def coherence_constraints(facts: FactSet) -> list[Clause]:
    """Constraints against an atom holding together with its strong negation."""
    keys = [key for key in facts.keys if key[0] >= 0]
    predicates = facts.terms.decode_all(key[1] or 0 for key in keys)
    general = (
        from_row(shape, [predicate, *map(Variable, columns(shape)[1:])])
        for (shape, _, _), predicate in zip(keys, predicates, strict=True)
    )
    return coherence(atom for atom in general if isinstance(atom, Neg))


def violations(rule: EncodedRule, facts: FactSet) -> Iterator[dict[Variable, Term]]:
    """The first few matches of a constraint's body."""
    if not all(map(facts.count, rule.keys)):
        return
    arguments = [a for atom in rule.atoms for a in atom.arguments]
    arguments += [a for call in rule.calls for a in call.outputs]
    names = list(dict.fromkeys(a for a in arguments if isinstance(a, str)))
    with facts.database.joins_as_written():
        sql = join_body(rule, facts, names).select(names)
        rows = facts.database.rows(f"{sql} ORDER BY ALL LIMIT {MOST_CLASHES}")
    for row in rows:
        yield dict(
            zip(map(Variable, names), facts.terms.decode_all(row[: len(names)]), strict=True)
        )


def clash_of(clause: Clause, binding: dict[Variable, Term], facts: FactSet) -> Clash:
    body: list[Formula] = [substitute(condition, binding) for condition in clause.body]
    axioms = [*clause.origin.axioms, *body[: clause.schema]]
    data = body[clause.schema :]
    name = clause.origin.name
    if clause.origin.rule is None:
        data = [each for each in data if not isinstance(each, Naf | Builtin)]
    data += _equalities(data, facts)
    reason = f"{_REASONS.get(name, 'an axiom is violated')} ({name})"
    return Clash(
        reason if clause.origin.rule is None else "a constraint is violated",
        tuple(each for each in data if not _is_internal(each)),
        tuple(_with_lists(each, facts) for each in axioms if not _is_internal(each)),
        clause.origin.position,
    )


def _is_internal(formula: Formula) -> bool:
    return any(isinstance(node, Atom) and node.predicate in INTERNAL for node in walk(formula))


def _equalities(formulas: Sequence[Formula], facts: FactSet) -> list[Equal]:
    """The other names of the individuals in a clash, which may be the ones that were asserted."""
    if not facts.representatives:
        return []
    terms = [node for node in walk(*formulas) if isinstance(node, IRI | BlankNode)]
    involved = set(facts.terms.encode_all(terms))
    pairs = [(r, m) for m, r in sorted(facts.representatives.items()) if r in involved and m != r]
    return [Equal(*facts.terms.decode_all(pair)) for pair in pairs[:_MOST_EQUALS_SHOWN]]


def _with_lists(axiom: Formula, facts: FactSet) -> Formula:
    def as_list_term(term: Term) -> Term:
        items: list[Term] = []
        node = term
        while isinstance(node, BlankNode) and len(items) < _MOST_ITEMS_SHOWN:
            found = [facts.matching(Triple(node, p, Variable("o"))) for p in (RDF.first, RDF.rest)]
            links = [each[0].object for each in found if each and isinstance(each[0], Triple)]
            if len(links) < 2:
                break
            items.append(links[0])
            node = links[1]
        return ListTerm(tuple(items), None if node == RDF.nil else node) if items else term

    return map_terms(axiom, as_list_term)


def unequal_values(facts: FactSet) -> list[tuple[int, ...]]:
    """The pairs of literals in Equal facts, which are never merged, that have different values."""
    if not facts.count(EQUALITIES):
        return []
    sql = f"SELECT c1, c2 FROM {facts.table(2)} WHERE p = {EQUAL} AND c1 <> c2"
    pairs = facts.database.rows(sql)
    facts.terms.decode_all(cell for pair in pairs for cell in pair)
    return [pair for pair in pairs if all(map(_has_value, facts.terms.decode_all(pair)))]


def _value_clashes(facts: FactSet) -> Iterator[Clash]:
    for pair in sorted({tuple(sorted(each)) for each in unequal_values(facts)})[:MOST_CLASHES]:
        equality = (Equal(Variable("y"), Variable("z")),)
        causes = [clause for clause in standard_clauses("rl") if clause.head == equality]
        left, right = facts.terms.decode_all(pair)
        clash = Clash(f"{_REASONS['dt-diff']} (dt-diff)", (Equal(left, right),))
        yield _with_cause(clash, causes, {Variable("y"): left, Variable("z"): right}, facts)


def _has_value(term: Term) -> bool:
    if not isinstance(term, Literal):
        return False
    return bool(term.language) or (term.datatype in KNOWN_DATATYPES and is_well_formed(term))


def _with_cause(
    clash: Clash, causes: Sequence[Clause], binding: dict[Variable, Term], facts: FactSet
) -> Clash:
    """A clash about literals, with the triples and the axiom that led to it."""
    for cause in causes:
        body = tuple(substitute(condition, binding) for condition in cause.body)
        constraint = Clause((), body, Origin(), cause.schema)
        (rule,) = encode([constraint], facts, Budget())
        for match in violations(rule, facts):
            found = clash_of(constraint, match, facts)
            return Clash(clash.reason, found.facts, found.axioms)
    return clash
