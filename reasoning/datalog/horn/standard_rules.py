"""The rules of RDFS and OWL 2 RL, under the names that the standards give them.

Each line reads `name: axioms | data => conclusions`. An atom is a triple, or one of the auxiliary
facts that `lists` and `cardinalities` add, such as `member(list item node)`. Atoms are joined in
the order written, so a selective one comes early. There are no eq-rep rules: the store rewrites
equal terms to one representative.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from functools import cache

from hornbeam.model.formulas import Atom, Builtin, Equal, Naf, Triple
from hornbeam.model.terms import IRI, Literal, Term, Variable
from hornbeam.model.vocabulary import INTERNAL, OWL, RDF, RDFS, XSD
from hornbeam.reasoning.rules.clauses import Clause, Conclusion, Condition, Origin

# The profiles that run the rules of OWL 2 RL.
OWL_PROFILES = ("rl", "auto", "dl")

_RDFS = """
prp-dom: ?p domain ?c | ?x ?p ?y => ?x a ?c
prp-rng: ?p range ?c | ?x ?p ?y => ?y a ?c
prp-spo1: ?p subPropertyOf ?q, ?p != ?q | ?x ?p ?y => ?x ?q ?y
cax-sco: ?c subClassOf ?d, ?c != ?d, ?d != Thing, ?d != Resource | ?x a ?c => ?x a ?d
scm-sco: ?c subClassOf ?d, ?d subClassOf ?e | => ?c subClassOf ?e
scm-spo: ?p subPropertyOf ?q, ?q subPropertyOf ?r | => ?p subPropertyOf ?r
rdfs6: ?p a Property | => ?p subPropertyOf ?p
rdfs8: ?c a rdfs:Class | => ?c subClassOf Resource
rdfs10: ?c a rdfs:Class | => ?c subClassOf ?c
rdfs12: ?p a ContainerMembershipProperty | => ?p subPropertyOf member
rdfs13: ?d a Datatype | => ?d subClassOf Literal
"""

# These follow in RDFS from its axiomatic triples, which OWL 2 RL does without.
_RDFS_ALONE = """
rdfs6: ?p subPropertyOf ?q | => ?p subPropertyOf ?p, ?q subPropertyOf ?q
rdfs10: ?c subClassOf ?d | => ?c subClassOf ?c, ?d subClassOf ?d
rdfs10: | ?x a ?c, ordinary(?c) => ?c subClassOf ?c
"""

# Beside owl:onClass or owl:onDataRange, owl:maxCardinality is read as the qualified form.
_QUALIFIED = """
cls-maxqc1: ?r {limit} ?n, cardinality(?n 0), ?r onProperty ?p, ?r onClass ?c
    | ?x a ?r, ?x ?p ?y, ?y a ?c => false
cls-maxqc2: ?r {limit} ?n, cardinality(?n 0), ?r onProperty ?p, ?r onClass Thing
    | ?x a ?r, ?x ?p ?y => false
cls-maxqc3: ?r {limit} ?n, cardinality(?n 1), ?r onProperty ?p, ?r onClass ?c
    | ?x a ?r, ?x ?p ?y, ?y a ?c, ?x ?p ?z, ?z a ?c, ?y != ?z => ?y = ?z
cls-maxqc4: ?r {limit} ?n, cardinality(?n 1), ?r onProperty ?p, ?r onClass Thing
    | ?x a ?r, ?x ?p ?y, ?x ?p ?z, ?y != ?z => ?y = ?z
cls-maxqc1: ?r {limit} ?n, cardinality(?n 0), ?r onProperty ?p, ?r onDataRange ?d
    | ?x a ?r, ?x ?p ?y, ?y a ?d => false
cls-maxqc3: ?r {limit} ?n, cardinality(?n 1), ?r onProperty ?p, ?r onDataRange ?d
    | ?x a ?r, ?x ?p ?y, ?y a ?d, ?x ?p ?z, ?z a ?d, ?y != ?z => ?y = ?z
"""

_RL = f"""
eq-same: | ?x sameAs ?y, ?x != ?y => ?x = ?y
eq-sym: | ?x = ?y => ?x sameAs ?y
eq-diff1: | ?x differentFrom ?x => false
eq-diff2: ?a a AllDifferent, ?a members ?l | member(?l ?x ?i), member(?l ?x ?j), ?i != ?j => false
eq-diff3: ?a distinctMembers ?l | member(?l ?x ?i), member(?l ?x ?j), ?i != ?j => false
unique-names: | member(uniqueNames ?x ?i), member(uniqueNames ?x ?j), ?i != ?j => false

prp-fp: ?p a FunctionalProperty | ?x ?p ?y, ?x ?p ?z, ?y != ?z => ?y = ?z
prp-ifp: ?p a InverseFunctionalProperty | ?x ?p ?z, ?y ?p ?z, ?x != ?y => ?x = ?y
prp-irp: ?p a IrreflexiveProperty | ?x ?p ?x => false
prp-symp: ?p a SymmetricProperty | ?x ?p ?y => ?y ?p ?x
prp-asyp: ?p a AsymmetricProperty | ?x ?p ?y, ?y ?p ?x => false
prp-trp: ?p a TransitiveProperty | ?x ?p ?y, ?y ?p ?z => ?x ?p ?z
prp-pdw: ?p propertyDisjointWith ?q | ?x ?p ?y, ?x ?q ?y => false
prp-adp: ?a a AllDisjointProperties, ?a members ?l, member(?l ?p ?i), member(?l ?q ?j), ?i != ?j
    | ?x ?p ?y, ?x ?q ?y => false
prp-inv1: ?p inverseOf ?q | ?x ?p ?y => ?y ?q ?x
prp-inv2: ?p inverseOf ?q | ?x ?q ?y => ?y ?p ?x
prp-npa1: ?a sourceIndividual ?x, ?a assertionProperty ?p, ?a targetIndividual ?y
    | ?x ?p ?y => false
prp-npa2: ?a sourceIndividual ?x, ?a assertionProperty ?p, ?a targetValue ?y | ?x ?p ?y => false
prp-bottom: | ?x bottomObjectProperty ?y => false
prp-bottom: | ?x bottomDataProperty ?y => false

cls-nothing2: | ?x a Nothing => false
cls-uni: ?c unionOf ?l, member(?l ?d ?i) | => ?d subClassOf ?c
cls-int2: ?c intersectionOf ?l, member(?l ?d ?i) | => ?c subClassOf ?d
cls-com: ?c complementOf ?d | ?x a ?c, ?x a ?d => false
cls-svf1: ?r someValuesFrom ?c, ?r onProperty ?p | ?y a ?c, ?x ?p ?y => ?x a ?r
cls-svf2: ?r someValuesFrom Thing, ?r onProperty ?p | ?x ?p ?y => ?x a ?r
cls-avf: ?r allValuesFrom ?c, ?r onProperty ?p | ?x a ?r, ?x ?p ?y => ?y a ?c
cls-hv1: ?r hasValue ?y, ?r onProperty ?p | ?x a ?r => ?x ?p ?y
cls-hv2: ?r hasValue ?y, ?r onProperty ?p | ?x ?p ?y => ?x a ?r
cls-maxc1: ?r maxCardinality ?n, cardinality(?n 0), unqualified(?r), ?r onProperty ?p
    | ?x a ?r, ?x ?p ?y => false
cls-maxc2: ?r maxCardinality ?n, cardinality(?n 1), unqualified(?r), ?r onProperty ?p
    | ?x a ?r, ?x ?p ?y, ?x ?p ?z, ?y != ?z => ?y = ?z
{_QUALIFIED.format(limit="maxQualifiedCardinality")}
{_QUALIFIED.format(limit="maxCardinality")}
cls-oo: ?c oneOf ?l, member(?l ?x ?i) | => ?x a ?c

cax-dw: ?c disjointWith ?d | ?x a ?c, ?x a ?d => false
cax-adc: ?a a AllDisjointClasses, ?a members ?l, member(?l ?c ?i), member(?l ?d ?j), ?i != ?j
    | ?x a ?c, ?x a ?d => false

dt-type2: datatype(?d), ?r someValuesFrom ?d, ?r onProperty ?p
    | ?x ?p ?y, inDatatype(?y ?d) => ?y a ?d
dt-type2: datatype(?d), ?r onDataRange ?d, ?r onProperty ?p | ?x ?p ?y, inDatatype(?y ?d) => ?y a ?d
dt-type2: datatype(?d), member(?l ?d ?i) | ?x ?p ?y, inDatatype(?y ?d) => ?y a ?d
dt-type2: datatype(?d), ?d subClassOf ?c, ?c != ?d, ?c != Literal, ?c != Thing, ?c != Resource
    | => belowClass(?d)
dt-type2: belowClass(?d) | ?x ?p ?y, inDatatype(?y ?d) => ?y a ?d
dt-not-type: datatype(?d) | ?y a ?d, outsideDatatype(?y ?d) => false

scm-cls: ?c a Class | => ?c subClassOf ?c, ?c equivalentClass ?c, ?c subClassOf Thing,
    Nothing subClassOf ?c
scm-eqc1: ?c equivalentClass ?d | => ?c subClassOf ?d, ?d subClassOf ?c
scm-eqc2: ?c subClassOf ?d, ?d subClassOf ?c | => ?c equivalentClass ?d
scm-op: ?p a ObjectProperty | => ?p subPropertyOf ?p, ?p equivalentProperty ?p
scm-dp: ?p a DatatypeProperty | => ?p subPropertyOf ?p, ?p equivalentProperty ?p
scm-eqp1: ?p equivalentProperty ?q | => ?p subPropertyOf ?q, ?q subPropertyOf ?p
scm-eqp2: ?p subPropertyOf ?q, ?q subPropertyOf ?p | => ?p equivalentProperty ?q
scm-dom1: ?p domain ?c, ?c subClassOf ?d | => ?p domain ?d
scm-dom2: ?q domain ?c, ?p subPropertyOf ?q | => ?p domain ?c
scm-rng1: ?p range ?c, ?c subClassOf ?d | => ?p range ?d
scm-rng2: ?q range ?c, ?p subPropertyOf ?q | => ?p range ?c
scm-hv: ?r hasValue ?y, ?r onProperty ?p, ?p subPropertyOf ?q, ?s hasValue ?y, ?s onProperty ?q
    | => ?r subClassOf ?s
scm-svf1: ?r someValuesFrom ?c, ?r onProperty ?p, ?c subClassOf ?d, ?s someValuesFrom ?d,
    ?s onProperty ?p | => ?r subClassOf ?s
scm-svf2: ?r someValuesFrom ?c, ?r onProperty ?p, ?p subPropertyOf ?q, ?s someValuesFrom ?c,
    ?s onProperty ?q | => ?r subClassOf ?s
scm-avf1: ?r allValuesFrom ?c, ?r onProperty ?p, ?c subClassOf ?d, ?s allValuesFrom ?d,
    ?s onProperty ?p | => ?r subClassOf ?s
scm-avf2: ?r allValuesFrom ?c, ?r onProperty ?p, ?p subPropertyOf ?q, ?s allValuesFrom ?c,
    ?s onProperty ?q | => ?s subClassOf ?r
"""

# Facts that hold of nearly every term. They are derived only if a rule or query names their key.
_ON_DEMAND = {
    OWL.Thing: """
cls-thing: | ?x a ?c, ordinary(?c) => ?x a Thing
cls-thing: | ?x a NamedIndividual => ?x a Thing
cls-thing: | ?x ?p ?y, ordinary(?p), individual(?x) => ?x a Thing
cls-thing: | ?x ?p ?y, ordinary(?p), individual(?y) => ?y a Thing
cls-thing: | ?x sameAs ?y, ?x != ?y => ?x a Thing
cls-thing: | ?x = ?y, individual(?x) => ?x a Thing
cls-thing: | ?x differentFrom ?y => ?x a Thing, ?y a Thing
cls-thing: ?a a AllDifferent, ?a ?p ?l | member(?l ?x ?i) => ?x a Thing
cls-thing: | => Thing a Class, Nothing a Class
""",
    OWL.sameAs: "eq-ref: | ?x ?p ?y => ?x sameAs ?x, ?p sameAs ?p, ?y sameAs ?y",
    OWL.differentFrom: """
eq-diff: | ?x differentFrom ?y => ?y differentFrom ?x
eq-diff: ?a a AllDifferent, ?a members ?l
    | member(?l ?x ?i), member(?l ?y ?j), ?i != ?j => ?x differentFrom ?y
eq-diff: ?a distinctMembers ?l | member(?l ?x ?i), member(?l ?y ?j), ?i != ?j => ?x differentFrom ?y
eq-diff: | member(uniqueNames ?x ?i), member(uniqueNames ?y ?j), ?i != ?j => ?x differentFrom ?y
""",
    RDFS.Resource: "rdfs4: | ?x ?p ?y => ?x a Resource, ?p a Resource, ?y a Resource",
    RDFS.Literal: "rdfs1: | ?x ?p ?y, inDatatype(?y Literal) => ?y a Literal",
    RDFS.Class: """
rdfs-class: | ?x a ?c => ?c a rdfs:Class
rdfs-class: ?c subClassOf ?d | => ?c a rdfs:Class, ?d a rdfs:Class
rdfs-class: ?p domain ?c | => ?c a rdfs:Class
rdfs-class: ?p range ?c | => ?c a rdfs:Class
""",
    RDF.Property: """
rdf1: | ?x ?p ?y => ?p a Property
rdfs-property: ?p subPropertyOf ?q | => ?p a Property, ?q a Property
rdfs-property: ?p domain ?c | => ?p a Property
rdfs-property: ?p range ?c | => ?p a Property
""",
}
ON_DEMAND = frozenset(_ON_DEMAND)

_WORDS: dict[str, Term] = {
    "a": RDF.type,
    "uniqueNames": INTERNAL.uniqueNames,
    "Property": RDF.Property,
    "rdfs:Class": RDFS.Class,
    "0": Literal("0", XSD.integer.value),
    "1": Literal("1", XSD.integer.value),
    **{
        name: RDFS[name]
        for name in (
            *("domain", "range", "subClassOf", "subPropertyOf", "member"),
            *("Resource", "Literal", "Datatype", "ContainerMembershipProperty"),
        )
    },
}
_TESTS = ("inDatatype", "outsideDatatype", "ordinary", "individual")


@cache
def standard_clauses(profile: str) -> tuple[Clause, ...]:
    if profile in OWL_PROFILES:
        return parse(_RDFS + _RL)
    return parse({"none": "", "rdfs": _RDFS + _RDFS_ALONE}[profile])


def demanded_clauses(profile: str, term: IRI) -> tuple[Clause, ...]:
    """The rules for one of the `ON_DEMAND` terms, or for the members of a datatype."""
    if profile == "none" or (profile == "rdfs" and term in OWL):
        return ()
    if term in _ON_DEMAND:
        return parse(_ON_DEMAND[term])
    x, p, y = map(Variable, "xpy")
    body = (Triple(x, p, y), Builtin(INTERNAL.inDatatype.value, (y, term)))
    return (Clause((Triple(y, RDF.type, term),), body, Origin(name="dt-type2")),)


@cache
def parse(text: str) -> tuple[Clause, ...]:
    lines = re.split(r"\n+(?! )", text.strip())
    return tuple(clause for line in lines if line for clause in _parse_rule(line))


def _parse_rule(line: str) -> Iterator[Clause]:
    name, _, rest = line.partition(":")
    axioms, data, heads = re.split(r"\||=>", rest)
    first, second = (
        [_atom(each) for each in part.split(",") if each.strip()] for part in (axioms, data)
    )
    schema = [each for each in first if not isinstance(each, Naf)]
    body = [*schema, *second, *(each for each in first if isinstance(each, Naf))]
    # In a body, `=` is not a test: it matches the fact that the store adds when it merges terms.
    body = [Atom(INTERNAL.equal, (c.left, c.right)) if isinstance(c, Equal) else c for c in body]
    for head in heads.split(","):
        atom = None if head.strip() == "false" else _atom(head)
        concluded = (atom,) if isinstance(atom, Conclusion) else ()
        yield Clause(concluded, tuple(body), Origin(name=name), len(schema))


def _atom(text: str) -> Condition:
    name, bracket, inside = text.strip().removesuffix(")").partition("(")
    if bracket:
        arguments = tuple(map(_term, inside.split()))
        if name in _TESTS:
            return Builtin(INTERNAL[name].value, arguments)
        return Atom(INTERNAL[name], arguments)
    left, middle, right = text.split()
    if middle in ("=", "!="):
        equation = Equal(_term(left), _term(right))
        return equation if middle == "=" else Naf(equation)
    return Triple(_term(left), _term(middle), _term(right))


def _term(word: str) -> Term:
    return Variable(word[1:]) if word.startswith("?") else _WORDS.get(word) or OWL[word]
