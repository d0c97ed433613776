"""Instance retrieval: the members of a class or a class expression."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from hornbeam.model.errors import UnsupportedError
from hornbeam.model.formulas import member
from hornbeam.model.rules import Query
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, Variable
from hornbeam.reasoning.repository import Repository, Request
from hornbeam.reasoning.theory import Theory

if TYPE_CHECKING:
    from hornbeam.model.owl.expressions import Expression

from hornbeam.reasoning.tasks.querying import QueryAnswers

_INDIVIDUAL = Variable("individual")


def instances(request: Request, expression: object) -> QueryAnswers:
    repository, budget = request.repository, request.budget
    with request.reasoning() as reasoner:
        concept = _class_expression(repository, expression, reasoner.theory)
        if isinstance(concept, IRI):
            found = reasoner.answer(Query((_INDIVIDUAL,), member(_INDIVIDUAL, concept)), budget)
        elif complete := getattr(reasoner, "complete", None):
            from hornbeam.reasoning.owl.dl.questions import instances

            found = instances(complete, concept, budget)
        else:
            raise UnsupportedError(
                "only OWL DL reasoning finds the members of a class expression",
                hint="use --profile auto or dl, with --semantics stratified or first-order",
            )
    rows = sorted(tuple(to_text(cell) for cell in row if cell) for row in found.rows)
    notices = (*repository.notices, *found.notices)
    return QueryAnswers("select", (_INDIVIDUAL.name,), rows, repository.prefixes, notices)


def _class_expression(repository: Repository, given: object, theory: Theory) -> Expression:
    from hornbeam.interchange.owl.manchester.expressions import read_class_expression
    from hornbeam.reasoning.tasks.stored_names import StoredNames

    text = str(given)
    if type(given).__name__ == "URIRef" or re.fullmatch(r"\w+://\S+", text):
        text = f"<{text}>"
    return read_class_expression(text, StoredNames(repository, theory))
