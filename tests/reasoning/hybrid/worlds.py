"""Random knowledge bases about two individuals, and the semantics by brute force.

A formula is its truth table: an integer with a bit for each first-order interpretation. `E` stands
for the class `s some D`, which nothing else constrains, so two individuals decide entailment.
"""

import itertools
from dataclasses import dataclass
from functools import cache, reduce
from operator import and_, or_

from hornbeam import InconsistencyError, KnowledgeBase, Text

PAIRS = [("a", "a"), ("a", "b"), ("b", "a"), ("b", "b")]
CLASSES, RULE_PREDICATES = "ABC", "pq"
ATOMS = [(name, x) for name in "ABCEpq" for x in "ab"] + [("r", *pair) for pair in PAIRS] + [("=",)]
ALL = (1 << (1 << len(ATOMS))) - 1


@cache
def table(literal):
    name, *arguments = literal
    if name.startswith("-"):
        return ALL ^ table((name[1:], *arguments))
    width = 1 << ATOMS.index(literal)
    return int(("1" * width + "0" * width) * ((1 << len(ATOMS)) // (2 * width)), 2)


def every(tables):
    return reduce(and_, tables, ALL)


def implies(condition, conclusion):
    return (ALL ^ condition) | conclusion


def entails(theory, formula):
    return theory & formula == theory


def same(x, y):
    return ALL if x == y else table(("=",))


CONGRUENCE = every(
    implies(same("a", "b") & table(one), table(other))
    for one, other in itertools.permutations(ATOMS, 2)
    if one[0] == other[0]
)


def _axioms(c, d, e, x, y):
    """Pairs of an axiom and its meaning: first those of OWL 2 RL, and then others."""

    def has(name, individual):
        return table((name, individual))

    def each(meaning):
        return every(map(meaning, "ab"))

    def edges(meaning):
        return every(implies(table(("r", i, j)), meaning(i, j)) for i, j in PAIRS)

    some = "ObjectSomeValuesFrom(:s :D)"
    horn = [
        (f"SubClassOf(:{c} :{d})", each(lambda i: implies(has(c, i), has(d, i)))),
        (f"DisjointClasses(:{c} :{d})", each(lambda i: ALL ^ has(c, i) & has(d, i))),
        (
            f"SubClassOf(ObjectIntersectionOf(:{c} :{d}) :{e})",
            each(lambda i: implies(has(c, i) & has(d, i), has(e, i))),
        ),
        (
            f"SubClassOf(:{c} ObjectAllValuesFrom(:r :{d}))",
            edges(lambda i, j: implies(has(c, i), has(d, j))),
        ),
        (f"ObjectPropertyDomain(:r :{c})", edges(lambda i, j: has(c, i))),
        (f"ClassAssertion(:{c} :{x})", has(c, x)),
        (f"ClassAssertion(ObjectComplementOf(:{c}) :{x})", has(f"-{c}", x)),
        (f"ObjectPropertyAssertion(:r :{x} :{y})", table(("r", x, y))),
        (f"SubClassOf({some} :{c})", each(lambda i: implies(has("E", i), has(c, i)))),
    ]
    equality = [
        (
            "FunctionalObjectProperty(:r) ObjectPropertyAssertion(:r :a :a)",
            table(("r", "a", "a"))
            & edges(lambda i, j: implies(table(("r", i, "a")), same(j, "a"))),
        )
    ]
    others = [
        (
            f"SubClassOf(:{c} ObjectUnionOf(:{d} :{e}))",
            each(lambda i: implies(has(c, i), has(d, i) | has(e, i))),
        ),
        (f"ClassAssertion(ObjectUnionOf(:{c} :{d}) :{x})", has(c, x) | has(d, x)),
        (f"SubClassOf(ObjectComplementOf(:{c}) :{d})", each(lambda i: has(c, i) | has(d, i))),
        (f"SubClassOf(:{c} {some})", each(lambda i: implies(has(c, i), has("E", i)))),
    ]
    return horn, equality, others


@dataclass(frozen=True)
class Call:
    """A dl-atom. `inputs` are (class, operator, rule predicate)."""

    inputs: tuple
    query: tuple


@dataclass(frozen=True)
class Rule:
    head: tuple
    positive: tuple
    negative: tuple

    def instance(self, x):
        def bound(atom):
            if isinstance(atom, Call):
                return Call(atom.inputs, bound(atom.query))
            return tuple(x if part == "X" else part for part in atom)

        return Rule(
            *(tuple(map(bound, part)) for part in (self.head, self.positive, self.negative))
        )

    def __str__(self):
        body = ["dom(X)", *map(text, self.positive), *(f"not {text(a)}" for a in self.negative)]
        return f"{' | '.join(map(text, self.head))} :- {', '.join(body)}."


def text(atom):
    if isinstance(atom, Call):
        inputs = ", ".join(" ".join(each) for each in atom.inputs)
        return f"DL[{inputs}{'; ' if inputs else ''}{atom.query[0]}]({', '.join(atom.query[1:])})"
    if atom[0] == "E":
        return f"s({atom[1]}, Y{atom[1]}), D(Y{atom[1]})"
    return f"{atom[0]}({', '.join(atom[1:])})"


class World:
    def __init__(self, random, semantics, is_horn):
        self.semantics = semantics
        self._random = random
        self._has_equality = semantics != "dl+log" and random.random() < 0.2
        axioms = [self._axiom(0) for _ in range(random.randint(1, 4))]
        axioms += [self._axiom(1)] * self._has_equality
        axioms += [self._axiom(2) for _ in range(0 if is_horn else random.randint(1, 2))]
        self.axioms = [axiom for axiom, _ in axioms]
        self.ontology = every(meaning for _, meaning in axioms) & CONGRUENCE
        self.rules = [self._rule() for _ in range(random.randint(1, 3))]
        if random.random() < 0.6:
            one, other = random.sample("pq" if semantics == "dl+log" else "ABCpq", 2)
            self.rules += [
                Rule(((h, "X"),), (), ((n, "X"),)) for h, n in ((one, other), (other, one))
            ]
        self.ground = list(dict.fromkeys(rule.instance(x) for rule in self.rules for x in "ab"))
        self.heads = sorted({atom for rule in self.ground for atom in rule.head})

    def __str__(self):
        return "\n".join([*self.axioms, *map(str, self.rules)])

    def load(self):
        declared = [f"Class(:{name})" for name in "ABCD"] + [f"ObjectProperty(:{p})" for p in "rs"]
        axioms = " ".join([*(f"Declaration({each})" for each in declared), *self.axioms])
        rules = "\n".join(map(str, self.rules))
        return KnowledgeBase.load(
            Text(f"Prefix(:=<http://e/>) Ontology({axioms})", "world.ofn"),
            Text(f"@prefix : <http://e/> . dom(a). dom(b).\n{rules}", "world.rules"),
            semantics=self.semantics,
        )

    def _axiom(self, kind):
        random = self._random
        return random.choice(_axioms(*random.sample(CLASSES, 3), *random.choices("ab", k=2))[kind])

    def _atom(self, names):
        random = self._random
        if "A" in names and random.random() < (0.25 if self._has_equality else 0.08):
            return "r", *random.choice([("a", "X"), ("X", "b")])
        name = random.choice(names)
        sign = "-" if name in CLASSES and random.random() < 0.25 else ""
        return sign + name, random.choice("XXXab")

    def _condition(self, is_negative):
        random = self._random
        if self.semantics == "dl+log":
            return self._atom("pq" if is_negative else "ABCEpq")
        if random.random() < 0.3:
            operators = ["+=", "+=", "-=", *(["?="] if self.semantics == "stable" else [])]
            inputs = [
                (random.choice(CLASSES), random.choice(operators), random.choice(RULE_PREDICATES))
                for _ in range(random.randint(0, 2))
            ]
            return Call(tuple(inputs), self._atom(CLASSES))
        return self._atom("ABCpq")

    def _rule(self):
        random = self._random
        size = random.choice([0, *[1] * 7, *([] if self.semantics == "well-founded" else [2, 2])])
        head = {self._atom("ABCppqq") for _ in range(size)}
        positive = [self._condition(False) for _ in range(random.randint(not size, 2))]
        negative = [self._condition(True) for _ in range(random.randint(0, 1))]
        return Rule(tuple(sorted(head)), tuple(dict.fromkeys(positive)), tuple(negative))

    def knowing(self, atoms):
        return self.ontology & every(map(table, atoms))


def known(theory, atom):
    """Whether an atom, or a dl-atom, is entailed."""
    if not isinstance(atom, Call):
        return entails(theory, table(atom))
    added = [
        (name if operator == "+=" else f"-{name}", x)
        for name, operator, source in atom.inputs
        for x in "ab"
        if known(theory, (source, x)) != (operator == "?=")
    ]
    return entails(theory & every(map(table, added)), table(atom.query))


def subsets(items):
    return (set(s) for n in range(len(items) + 1) for s in itertools.combinations(items, n))


def answer_sets(world):
    """MKNF models, in which dl-atoms are read as in strong answer sets."""
    theories = {world.knowing(atoms) for atoms in subsets(world.heads)} - {0}
    holds = cache(known)

    def is_monotonic(atom):
        return not isinstance(atom, Call) or all(each[1] != "?=" for each in atom.inputs)

    def satisfies_reduct(theory, model):
        return all(
            any(holds(theory, atom) for atom in rule.head)
            for rule in world.ground
            if all(holds(theory if is_monotonic(a) else model, a) for a in rule.positive)
            and not any(holds(model, atom) for atom in rule.negative)
        )

    return [
        lambda atom, model=model: holds(model, atom)
        for model in theories
        if satisfies_reduct(model, model)
        and not any(
            t != model and entails(model, t) and satisfies_reduct(t, model) for t in theories
        )
    ]


def well_founded(world):
    """The theories of what is true and of what is not false, by the alternating fixpoint.

    None if a step meets a contradiction, on which the published definitions differ.
    """

    def least(assumed, is_coherent):
        rules = [
            rule
            for rule in world.ground
            if rule.head
            and not any(known(assumed, atom) for atom in rule.negative)
            and not (is_coherent and entails(assumed, ALL ^ table(rule.head[0])))
        ]
        theory, before = world.ontology, None
        while theory != before:
            before = theory
            theory &= every(
                table(rule.head[0])
                for rule in rules
                if all(known(before, a) for a in rule.positive)
            )
        return theory

    true, before = world.ontology, None
    while true != before:
        before, possible = true, least(true, True)
        if not possible:
            return None
        true = least(possible, False)
        if not true:
            return None
    return true, possible


def nm_models(world):
    """For each interpretation of the ontology, the stable models of the rules that it leaves."""
    models = []
    distinct = world.ontology & (ALL ^ same("a", "b"))
    derivable = [atom for atom in world.heads if atom[0] in RULE_PREDICATES]

    def value(atom, true):
        return (ALL if atom in true else 0) if atom[0] in RULE_PREDICATES else table(atom)

    def satisfying(true, assumed):
        return every(
            implies(
                every(value(atom, true) for atom in rule.positive),
                reduce(or_, (value(atom, true) for atom in rule.head), 0),
            )
            for rule in world.ground
            if assumed.isdisjoint(rule.negative)
        )

    for true in subsets(derivable):
        smaller = (satisfying(each, true) for each in subsets(true) if each != true)
        stable = distinct & satisfying(true, true) & (ALL ^ reduce(or_, smaller, 0))
        if stable:
            models.append(lambda atom, t=true, s=stable: (s & value(atom, t), s))
    return models


def ask(knowledge_base, query, answers="certain", **options):
    """The rows of a query as words, or None if there is no model."""
    try:
        rows = knowledge_base.query(query, answers=answers, **options)
    except InconsistencyError:
        return None
    return {" ".join(str(term).rpartition("/")[2].rpartition("#")[2] for term in r) for r in rows}
