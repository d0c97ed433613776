"""RIF-BLD gives each constant one context: it names an individual, a predicate or a function."""

from __future__ import annotations

from collections.abc import Sequence

from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.display import Display
from hornbeam.model.errors import InputError, Position
from hornbeam.model.rules import Document
from hornbeam.model.traversal import children
from hornbeam.model.vocabulary import HORNBEAM

# The annotation of a document that, like RIF-FLD and the Datalog notation, mixes contexts.
POLYMORPHIC = f.Triple(HORNBEAM.document, HORNBEAM.dialect, t.Literal("FLD"))

Uses = dict[str, Position | None]


def check_own_contexts(document: Document) -> None:
    for constant, uses in _contexts(document).items():
        if len(uses) > 1:
            raise _clash(constant, uses, document)


def mixes_contexts(document: Document) -> bool:
    return any(len(uses) > 1 for uses in _contexts(document).values())


def check_shared_contexts(documents: Sequence[Document]) -> None:
    """Checks that RIF documents which import each other agree on the context of each constant."""
    known: dict[t.Constant, Uses] = {}
    for document in documents:
        for constant, uses in _contexts(document).items():
            earlier = known.setdefault(constant, uses)
            if earlier.keys().isdisjoint(uses):
                raise _clash(constant, earlier | uses, document)
            earlier |= uses


def _contexts(document: Document) -> dict[t.Constant, Uses]:
    found: dict[t.Constant, Uses] = {}
    for rule in document.rules:
        pending: list[t.Term | f.Formula] = [rule.body, rule.head]
        while pending:
            node = pending.pop()
            constant: t.Constant
            if isinstance(node, t.IRI | t.LocalConstant):
                constant, context = node, "an individual"
            elif isinstance(node, t.Literal | t.Variable) or node is f.TRUE:
                continue
            else:
                pending += children(node)
                if isinstance(node, f.Atom):
                    constant, context = node.predicate, "a predicate"
                elif isinstance(node, t.FunctionTerm):
                    constant, context = node.functor, "a function"
                else:
                    continue
            found.setdefault(constant, {}).setdefault(context, rule.position)
    return found


def _clash(constant: t.Constant, uses: Uses, document: Document) -> InputError:
    first, *_, second = uses.items()
    name = Display(document.prefixes).term(constant)
    where = f" at {first[1]}" if first[1] and first[1] != second[1] else ""
    return InputError(
        f"{name} is used in two contexts: as {second[0]} here, and as {first[0]}{where}",
        second[1],
        "RIF allows one context for each constant, and classes and frame slots count as "
        "individuals: p(?x ?y) is not ?x[p -> ?y]",
    )
