"""A template and a graph pattern as rules."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

from hornbeam.interchange.rules.languages.algebra.branches import Branch
from hornbeam.interchange.rules.languages.algebra.patterns import Functions, PatternTranslator
from hornbeam.interchange.rules.languages.statements import Citation, sparql_test, without_guard
from hornbeam.interchange.rules.reading import fresh_variables
from hornbeam.interchange.sparql.triple_terms import is_constant
from hornbeam.model import formulas as f
from hornbeam.model import sparql as tree
from hornbeam.model.rules import Rule
from hornbeam.model.terms import IRI, BuiltinCall, Literal, Term, TripleTerm, Variable
from hornbeam.model.traversal import map_terms, substitute, variables


def construct_rules(
    template: Sequence[f.Triple],
    select: tree.Select,
    citation: Citation,
    context: f.Formula = f.TRUE,
    functions: Functions | None = None,
) -> list[Rule]:
    """Rules that derive what `CONSTRUCT template` gives for the solutions of `select`.

    The variables of `context` are pre-bound to its solutions, as SHACL's `$this` is. A blank node
    of the template is a new node for each solution. What rules cannot say is refused by name.
    """
    template, select = _without_triple_terms(template, select, citation)
    mentioned = (*tree.mentioned(select), *variables(context, *template))
    fresh = fresh_variables({each.name for each in mentioned}, "v")
    translator = PatternTranslator(citation, fresh, functions, variables(context))
    given = Branch().where(context).binding(variables(context))
    new_nodes = {each: next(fresh) for each in variables(*template) if tree.is_blank(each)}
    triples = [substitute(each, new_nodes) for each in template]
    rules = []
    for branch in translator.select(select, given):
        origin = f"{branch.choices} {[each.name for each in branch.key]}"
        made = {v: citation.new_node(f"{v.name} {origin}", branch.key) for v in new_nodes.values()}
        for head, body in _instances(triples, branch, made):
            rules.append(citation.rule(f.conjunction(head), without_guard(head, body)))
    return [*rules, *translator.paths.rules]


def _without_triple_terms(
    template: Sequence[f.Triple], select: tree.Select, citation: Citation
) -> tuple[list[f.Triple], tree.Select]:
    """A triple term with variables becomes a variable, which the function TRIPLE computes."""
    bindings: list[tree.Bind] = []

    def expression(term: Term) -> tree.Expression:
        if tree.is_blank(term):
            raise citation.refusal("a blank node in a triple term")
        if isinstance(term, TripleTerm):
            parts = term.subject, term.predicate, term.object
            return tree.Call("TRIPLE", tuple(map(expression, parts)))
        assert isinstance(term, IRI | Literal | Variable)
        return term

    def named(term: Term) -> Term:
        if is_constant(term) or not isinstance(term, TripleTerm):
            return term
        bindings.append(tree.Bind(expression(term), Variable(f"triple-{len(bindings) + 1}")))
        return bindings[-1].variable

    triples = [map_terms(each, named) for each in template]
    return triples, replace(select, projection=(*select.projection, *bindings))


def _instances(
    triples: Sequence[f.Triple], branch: Branch, made: dict[Variable, BuiltinCall]
) -> Iterator[tuple[list[f.Triple], list[f.Formula]]]:
    """Heads and bodies. As in SPARQL, a triple is left out if it is incomplete or is not RDF."""
    resources = branch.resources | made.keys()
    heads: dict[tuple[tuple[Variable, ...], tuple[f.Formula, ...]], list[f.Triple]] = {}
    for triple in triples:
        if not isinstance(triple.subject, Literal):
            needed = (v for v in variables(triple) if v not in branch.bound and v not in made)
            key = tuple(sorted(needed, key=lambda each: each.name)), rdf_tests(triple, resources)
            heads.setdefault(key, []).append(triple)
    for (needed_values, tests), head in heads.items():
        nodes = [f.Equal(each, made[each]) for each in variables(*head) if each in made]
        for cases in itertools.product(*map(branch.cases, needed_values)):
            computed = (condition for case in cases for condition in case.conditions)
            body = [*branch.conditions, *computed, *tests, *nodes]
            if f.FALSE not in body:
                yield head, body


def rdf_tests(triple: f.Triple, resources: set[Term]) -> tuple[f.Formula, ...]:
    """That the triple is RDF, given some terms that cannot be literals."""
    tests = []
    if isinstance(triple.subject, Variable) and triple.subject not in resources:
        tests.append(sparql_test("isLiteral", triple.subject, holds=False))
    if not isinstance(triple.predicate, IRI):
        tests.append(sparql_test("isIRI", triple.predicate))
    return tuple(tests)
