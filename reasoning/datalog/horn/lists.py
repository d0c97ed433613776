"""The OWL 2 RL rules that range over lists, unfolded for the lists that an ontology has."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator

from hornbeam.model.errors import Notice
from hornbeam.model.vocabulary import INTERNAL, OWL, RDF
from hornbeam.reasoning.datalog.horn.standard_rules import parse
from hornbeam.reasoning.rules.clauses import Clause
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.store.rows import TRIPLES, Key

_LIST_PROPERTIES = (
    *("intersectionOf", "propertyChainAxiom", "hasKey"),
    *("unionOf", "oneOf", "members", "distinctMembers"),
)
_INTERSECTION_WIDTH = 8


def list_keys(facts: FactSet) -> list[Key]:
    """The keys of the triples that `Lists` reads."""
    terms = [*(OWL[name] for name in _LIST_PROPERTIES), RDF.first, RDF.rest]
    return [(TRIPLES, facts.representative(p), None) for p in facts.terms.encode_all(terms)]


class Lists:
    """Adds the auxiliary facts `member(list, item, node)`, and such as `hasKey(list, item...)`.

    Intersections, property chains and keys get one rule for each length that occurs.
    """

    def __init__(self, facts: FactSet) -> None:
        self._facts = facts
        self._read_at = -1
        self.notices: tuple[Notice, ...] = ()

    def unfold(self) -> list[Clause]:
        """Adds the facts about lists, and returns their rules, if the lists have changed."""
        facts = self._facts
        *properties, first, rest = (key[1] or 0 for key in list_keys(facts))
        nil = facts.representative(facts.terms.encode(RDF.nil))
        counts = [
            facts.count((TRIPLES, p, None), self._read_at) for p in (*properties, first, rest)
        ]
        if not any(counts) or not any(facts.count((TRIPLES, p, None)) for p in properties):
            return []
        objects: dict[int, dict[int, list[int]]] = defaultdict(lambda: defaultdict(list))
        wanted = among("p", [*properties, first, rest])
        for p, s, o in facts.database.rows(f"SELECT p, s, o FROM {facts.table()} WHERE {wanted}"):
            objects[p][s].append(o)
        heads = {
            name: {head for each in objects[p].values() for head in each}
            for name, p in zip(_LIST_PROPERTIES, properties, strict=True)
        }
        nodes = {
            head: _nodes(head, objects[first], objects[rest], nil)
            for head in set().union(*heads.values())
        }
        if broken := sum(each is None for each in nodes.values()):
            message = f"{broken} axiom(s) are unused: their RDF list is cut, forked or circular"
            self.notices = (Notice(message, incomplete=True),)
        items = {head: [objects[first][n][0] for n in each] for head, each in nodes.items() if each}
        member = facts.terms.encode(INTERNAL.member)
        rows: dict[int, list[Row]] = defaultdict(list)
        rows[3] = [(member, h, objects[first][n][0], n) for h in items for n in nodes[h] or ()]
        clauses: list[Clause] = []
        for name, rule in _RULES.items():
            lists = {head: items[head] for head in heads[name] if head in items}
            if name == "intersectionOf":
                lists = _sorted_and_padded(lists)
            predicate = facts.terms.encode(INTERNAL[name])
            for head, each in lists.items():
                rows[len(each) + 1].append((predicate, head, *each))
            for length in sorted(set(map(len, lists.values()))):
                clauses += parse(rule(length))
        for shape, each_shape in rows.items():
            facts.insert_rows(shape, each_shape)
        self._read_at = facts.round
        return clauses


def _nodes(
    head: int, firsts: dict[int, list[int]], rests: dict[int, list[int]], nil: int
) -> list[int] | None:
    nodes: dict[int, None] = {}
    while head != nil:
        if head in nodes or len(firsts[head]) != 1 or len(rests[head]) != 1:
            return None
        nodes[head] = None
        head = rests[head][0]
    return list(nodes)


def _sorted_and_padded(intersections: dict[int, list[int]]) -> dict[int, list[int]]:
    """Rarely shared classes first, to narrow the join; padded, so that few lengths are left."""
    uses = Counter(concept for each in intersections.values() for concept in each)
    arranged = {}
    for head, concepts in intersections.items():
        concepts = sorted(set(concepts), key=lambda concept: (uses[concept], concept))
        width = 2 if len(concepts) <= 2 else _INTERSECTION_WIDTH
        arranged[head] = concepts + concepts[-1:] * (-len(concepts) % width)
    return arranged


def _names(stem: str, length: int) -> Iterator[str]:
    return (f"?{stem}{i}" for i in range(length))


def _intersection(length: int) -> str:
    axioms = f"?c intersectionOf ?l, intersectionOf(?l {' '.join(_names('c', length))})"
    data = ", ".join(f"?x a {concept}" for concept in _names("c", length))
    return f"cls-int1: {axioms} | {data} => ?x a ?c"


def _chain(length: int) -> str:
    axioms = f"?p propertyChainAxiom ?l, propertyChainAxiom(?l {' '.join(_names('p', length))})"
    data = ", ".join(f"?x{i} ?p{i} ?x{i + 1}" for i in range(length))
    return f"prp-spo2: {axioms} | {data} => ?x0 ?p ?x{length}"


def _key(length: int) -> str:
    axioms = f"?c hasKey ?l, hasKey(?l {' '.join(_names('p', length))})"
    own, other = (", ".join(f"{x} ?p{i} ?v{i}" for i in range(length)) for x in ("?x", "?y"))
    return f"prp-key: {axioms} | ?x a ?c, {own}, {other}, ?y a ?c, ?x != ?y => ?x = ?y"


_RULES = {"intersectionOf": _intersection, "propertyChainAxiom": _chain, "hasKey": _key}
