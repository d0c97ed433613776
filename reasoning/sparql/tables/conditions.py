"""Conditions that the cells decide alone, so that no term has to be looked at."""

from __future__ import annotations

from hornbeam.model.sparql import Call, Expression
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, Variable
from hornbeam.reasoning.sparql.solutions.columns import column_of
from hornbeam.reasoning.sparql.solutions.relations import SolutionTable
from hornbeam.reasoning.sparql.solutions.workspace import Workspace
from hornbeam.reasoning.store.dictionary import BLANK_KIND, IRI_KIND, LITERAL_KIND

_KINDS = {"ISIRI": IRI_KIND, "ISURI": IRI_KIND, "ISBLANK": BLANK_KIND, "ISLITERAL": LITERAL_KIND}


def condition_on_cells(space: Workspace, table: SolutionTable, condition: Expression) -> str | None:
    """SQL for the condition, if it is of that kind. NULL stands for an error."""

    def is_resource(term: Expression) -> bool:
        return isinstance(term, IRI) or (
            isinstance(term, Variable) and column_of(term) in table.resources
        )

    match condition:
        case Call("&&" | "||" as operator, parts):
            tests = [condition_on_cells(space, table, part) for part in parts]
            word = " AND " if operator == "&&" else " OR "
            return f"({word.join(filter(None, tests))})" if all(tests) else None
        case Call("!", (part,)):
            test = condition_on_cells(space, table, part)
            return test and f"(NOT {test})"
        case Call("!=", parts):
            return condition_on_cells(space, table, Call("!", (Call("=", parts),)))
        case Call("BOUND", (Variable() as variable,)):
            return f"({table.cell(column_of(variable))} IS NOT NULL)"
        case Call(str(name), (Variable() as variable,)) if name in _KINDS:
            return f"({table.cell(column_of(variable))} & 3 = {_KINDS[name]})"
        case Call("=" | "IN" | "SAMETERM", (left, *others)) if others:
            terms = [term for term in (left, *others) if isinstance(term, IRI | Variable)]
            if len(terms) > len(others) and (is_resource(left) or all(map(is_resource, others))):
                iris = space.cells([to_text(term) for term in terms if isinstance(term, IRI)])
                first, *rest = (
                    table.cell(column_of(t)) if isinstance(t, Variable) else str(iris[to_text(t)])
                    for t in terms
                )
                return f"({first} IN ({', '.join(rest)}))"
    return None
