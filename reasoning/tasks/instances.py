"""Instance retrieval: the members of a class or a class expression."""

from __future__ import annotations

import difflib
import re
from functools import partial
from typing import TYPE_CHECKING

from hornbeam.model.datatypes import KNOWN_DATATYPES
from hornbeam.model.errors import InputError, UnsupportedError
from hornbeam.model.formulas import member
from hornbeam.model.rules import Query
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, Variable
from hornbeam.model.traversal import walk
from hornbeam.model.vocabulary import OWL, RDFS, XSD, is_reserved
from hornbeam.reasoning.repository import Repository, Request
from hornbeam.reasoning.store.dictionary import IRI_KIND, LITERAL_KIND
from hornbeam.reasoning.theory import Theory

if TYPE_CHECKING:
    from hornbeam.model.owl.expressions import Expression

from hornbeam.reasoning.tasks.querying import QueryAnswers

_INDIVIDUAL = Variable("individual")
_DATATYPES = {RDFS.Literal, *map(IRI, KNOWN_DATATYPES)}
_STANDARD_NAMES = {("class", name): OWL[name] for name in ("Thing", "Nothing")}
_STANDARD_NAMES |= {("datatype", each.value.partition("#")[2]): each for each in _DATATYPES}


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
    from hornbeam.interchange.owl.manchester import ExpressionReader
    from hornbeam.model.owl.axioms import DatatypeDefinition
    from hornbeam.reasoning.owl.stored import read_ontology

    assertions = repository.assertions
    ontology = read_ontology(assertions, with_taxonomy=False)

    def takes_literals(name: IRI) -> bool:
        if name in ontology.properties:
            return ontology.properties[name].is_data
        sql = f"SELECT bool_and(o & 3 = {LITERAL_KIND}) FROM {assertions.table()} WHERE p = ?"
        return bool(assertions.database.value(sql, assertions.terms.encode(name)))

    text = str(given)
    if type(given).__name__ == "URIRef" or re.fullmatch(r"\w+://\S+", text):
        text = f"<{text}>"
    defined = {x.datatype: x.range for x in ontology.axioms if isinstance(x, DatatypeDefinition)}
    resolve = partial(_used_name, repository, theory)
    return ExpressionReader(text, resolve, takes_literals, defined).read()


def _used_name(repository: Repository, theory: Theory, text: str, kind: str) -> IRI:
    """A name that the sources use. A bare one may stand in any namespace, as in Protégé."""
    name = _STANDARD_NAMES.get((kind, text)) or repository.iri(text)
    if kind == "class" and name in XSD:
        raise InputError(f"{text} is a datatype, where a class is needed")
    terms = repository.assertions.terms
    in_rules = (node for rule in theory.rules for node in walk(rule.head))
    is_standard = name in _DATATYPES if kind == "datatype" else is_reserved(name)
    if is_standard or terms.find_all([name])[0] or name in in_rules:
        return name
    rows = repository.assertions.database.rows(
        f"SELECT text FROM {terms.table} WHERE id & 3 = {IRI_KIND} ORDER BY"
        " jaro_winkler_similarity(regexp_extract(text, '([^#/:]*)>$', 1), ?) DESC,"
        " text LIMIT 5",
        local := re.split("[#/:]", name.value)[-1],
    )
    nearest = [IRI(found[1:-1]) for (found,) in rows]
    exact = [each for each in nearest if re.split("[#/:]", each.value)[-1] == text]
    if len(exact) == 1:
        return exact[0]
    if exact:
        listed = " or ".join(map(theory.display.term, exact))
        raise InputError(f"the name {text} is ambiguous", hint=f"write {listed}")
    by_local = {re.split("[#/:]", each.value)[-1]: each for each in nearest}
    similar = difflib.get_close_matches(local, by_local, 1)
    hint = f"did you mean {theory.display.term(by_local[similar[0]])}?" if similar else ""
    raise InputError(f"the sources have no {kind} {text}", hint=hint)
