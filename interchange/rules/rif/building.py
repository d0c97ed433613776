"""Builds the model from RIF's constructs, whichever concrete syntax they were read from."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

from hornbeam.interchange.documents import located
from hornbeam.interchange.rules.atoms import application
from hornbeam.interchange.rules.names import DEFAULT_PREFIX, NameResolver
from hornbeam.interchange.rules.reading import (
    as_query,
    check_depth,
    check_group_depth,
    check_head,
    fresh_variables,
    outer_variables,
)
from hornbeam.interchange.rules.rif.contexts import POLYMORPHIC, check_own_contexts
from hornbeam.interchange.rules.rif.quantifiers import has_implicit_scopes, make_implicit
from hornbeam.interchange.rules.writing import variable_names
from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.datatypes import is_well_formed
from hornbeam.model.display import Display
from hornbeam.model.errors import InputError, Position, UnsupportedError
from hornbeam.model.records import record
from hornbeam.model.rules import (
    Annotation,
    Document,
    Group,
    Import,
    Query,
    Rule,
    RuleKind,
    Sentence,
)
from hornbeam.model.traversal import children, substitute, variables
from hornbeam.model.vocabulary import RDF

_CONSTANTS = frozenset({t.IRI, t.Literal, t.LocalConstant, t.BlankNode})
RULE_KINDS: dict[str, RuleKind] = {
    "Strict": "strict",
    "Defeasible": "defeasible",
    "Defeater": "defeater",
}


@record
class PartialRule:
    """A rule as far as it has been read, from the inside out."""

    head: f.Formula
    body: f.Formula = f.TRUE
    declared: tuple[t.Variable, ...] = ()
    kind: RuleKind = "strict"
    label: t.Constant | None = None


def production_rules(construct: str, position: Position | None) -> UnsupportedError:
    return UnsupportedError(
        f"'{construct}' belongs to RIF-PRD, and production rules are not supported",
        position,
        "a rule that only asserts can be written in RIF Core, as 'conclusion :- condition'",
    )


class RuleBuilder:
    """Its errors have no position, unless they concern a whole rule: the readers add theirs."""

    def __init__(self, names: NameResolver) -> None:
        self.names = names
        self.hoisted: list[Annotation] = []  # from inside the current rule, to be moved to it
        self.is_polymorphic = False
        self._bare_frames: list[t.Term] = []
        self._aggregates: dict[t.Term | f.Formula, f.Aggregate] = {}  # that no formula uses yet
        self._results: list[t.Variable] = []

    def declare(self, prefix: str, namespace: str) -> None:
        if prefix == DEFAULT_PREFIX:
            self.names.declare("", namespace)
        self.names.declare(prefix, namespace)

    def constant(self, lexical: str, symbol_space: str) -> t.Constant:
        constant = self.names.typed(lexical, symbol_space)
        if isinstance(constant, t.Literal) and not is_well_formed(constant):
            datatype = Display().iri(symbol_space)
            raise InputError(
                f"{lexical[:80]!r} is not a well-formed {datatype}",
                hint="correct the value, or give it another datatype",
            )
        return constant

    def uniterm(
        self, functor: t.Constant, arguments: Sequence[t.Term], keys: Sequence[str] = ()
    ) -> t.FunctionTerm | t.BuiltinCall:
        if isinstance(functor, t.Literal):
            raise InputError(
                f"the literal {Display().term(functor)} cannot be a predicate or a function",
                hint="name it with an IRI or a local constant",
            )
        return application(functor, tuple(arguments), keys)

    def external(self, content: object) -> t.BuiltinCall:
        match content:
            case t.BuiltinCall():
                return content
            case t.FunctionTerm(t.IRI(iri), arguments, ()):
                return t.BuiltinCall(iri, arguments)
        raise InputError("External takes a built-in, named by an IRI, with positional arguments")

    def atom(self, uniterm: object) -> f.Formula:
        match uniterm:
            case t.FunctionTerm():
                return self.atomic(f.Atom(uniterm.functor, uniterm.arguments, uniterm.names))
            case t.BuiltinCall():
                return self.atomic(f.Builtin(uniterm.function, uniterm.arguments))
        raise InputError(
            "expected a formula, but found a term",
            hint="an atom without arguments is written p(), a membership ?x # C",
        )

    def frame(self, subject: t.Term, slots: Sequence[t.Term]) -> f.Formula:
        """`slots` holds keys and values in turn."""
        if len(slots) == 2:
            return self.atomic(f.Triple(subject, *slots, notation="frame"))
        if not slots:
            self._bare_frames.append(subject)
        pairs = zip(slots[::2], slots[1::2], strict=True)
        return f.conjunction(
            [self.atomic(f.Triple(subject, *pair, notation="frame")) for pair in pairs]
        )

    def atomic(self, formula: f.Formula) -> f.Formula:
        """The formula, after the aggregates that stand in it as terms."""
        if not self._aggregates:
            return formula
        check_depth(None, formula)
        used = [self._aggregates.pop(v) for v in variables(formula) if v in self._aggregates]
        if len(used) == 1 and isinstance(formula, f.Equal) and used[0].result in children(formula):
            other = formula.right if formula.left == used[0].result else formula.left
            return replace(used[0], result=other)
        return f.conjunction([*used, formula])

    def aggregate(
        self, function: f.AggregateFunction, listed: Sequence[t.Variable], condition: f.Formula
    ) -> t.Variable:
        """`listed` is its value and then its group. Returns a variable for its result."""
        result = t.Variable(f"_\0{len(self._results)}")
        self._results.append(result)
        self._aggregates[result] = f.Aggregate(result, function, tuple(listed), condition)
        return result

    def strong_negation(self, formula: object) -> f.Neg:
        if not isinstance(formula, f.Triple | f.Atom):
            raise UnsupportedError(
                "Neg applies to one atom, membership or frame slot",
                hint="use Naf for negation as failure",
            )
        return f.Neg(formula)

    def take_bare_frames(self) -> list[t.Term]:
        """The subjects of the frames without slots since the last call."""
        subjects, self._bare_frames = self._bare_frames, []
        return subjects

    def annotations(
        self, identifier: object, metadata: f.Formula, bare_frames: list[t.Term]
    ) -> list[Annotation]:
        """A frame without slots stands for a further identifier."""
        check_depth(None, metadata)
        parts = f.conjuncts(metadata)
        triples = tuple(each for each in parts if isinstance(each, f.Triple))
        if len(triples) < len(parts) or not isinstance(identifier, t.Constant | None):
            raise InputError("an annotation holds an identifier and frames")
        others = [Annotation(each) for each in bare_frames if isinstance(each, t.Constant)]
        if POLYMORPHIC in triples:
            self.is_polymorphic = True
            triples = tuple(each for each in triples if each != POLYMORPHIC)
        return [Annotation(identifier, triples), *others] if identifier or triples else others

    def rule(self, clause: PartialRule, position: Position) -> Rule:
        head, body = clause.head, clause.body
        annotations = tuple(self.hoisted)
        self.hoisted.clear()
        self._bare_frames.clear()
        if body is not f.TRUE or not _is_plain_fact(head):
            check_depth(position, head, body)
            check_head(head, position)
            allowed = {*clause.declared, *self._results}
            if free := [each for each in outer_variables(head, body) if each not in allowed]:
                name = f"?{free[0].name}"
                hint = f"declare it: Forall {name} ( ... )"
                raise InputError(f"the variable {name} is free", position, hint)
            body = self._resolve_aggregates(head, body, position)
        return Rule(head, body, clause.kind, clause.label, annotations, position)

    def _resolve_aggregates(
        self, head: f.Formula, body: f.Formula, position: Position
    ) -> f.Formula:
        if self._results:
            used = variables(body)
            results = [each for each in self._results if each in used]
            fresh = fresh_variables(variable_names(head, body))
            body = substitute(body, dict(zip(results, fresh, strict=False)))
            self._results.clear()
        try:
            return make_implicit(head, body) if has_implicit_scopes(body) else body
        except InputError as error:
            raise located(error, position) from None

    def query(self, formula: f.Formula, position: Position) -> Query:
        check_depth(position, formula)
        return as_query(self._resolve_aggregates(f.TRUE, formula, position), position)

    def document(
        self,
        groups: Sequence[Group],
        imports: Iterable[Import],
        annotations: Iterable[Annotation],
    ) -> Document:
        check_group_depth(groups)
        sentences: tuple[Sentence, ...] = tuple(groups)
        if len(groups) == 1 and not groups[0].annotations:
            sentences = groups[0].sentences
        document = Document(sentences, tuple(imports), tuple(annotations), self.names.declared)
        if not self.is_polymorphic:
            check_own_contexts(document)
        return document


def _is_plain_fact(head: f.Formula) -> bool:
    if isinstance(head, f.Triple):
        return _CONSTANTS.issuperset(map(type, (head.subject, head.predicate, head.object)))
    return isinstance(head, f.Atom) and _CONSTANTS.issuperset(map(type, head.arguments))


def membership(individual: t.Term, concept: t.Term) -> f.Triple:
    return f.Triple(individual, RDF.type, concept, notation="#")
