"""A document as the elements of RIF's abstract syntax, which all its syntaxes write out."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import groupby
from typing import Any, TypeAlias

from hornbeam.interchange.rules.names import BLANK_NODE_PREFIX, plain_label
from hornbeam.interchange.rules.reading import outer_variables
from hornbeam.interchange.rules.rif.contexts import POLYMORPHIC, mixes_contexts
from hornbeam.interchange.rules.rif.quantifiers import has_implicit_scopes, make_explicit
from hornbeam.interchange.rules.writing import Inexpressible, frames, refuse_rule
from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.datatypes import is_well_formed
from hornbeam.model.display import Display
from hornbeam.model.rules import Annotation, Document, Group, Import, Priority, Rule, Sentence
from hornbeam.model.vocabulary import RDF

# A class element is `(tag, role, ...)`, and a role `(tag, child, ...)`. The children of a role are
# class elements, text, or the constants and variables of the model.
Element: TypeAlias = tuple[Any, ...]

# Hornbeam's extensions. They are elements, since other tools would silently ignore annotations.
EXTENSIONS = frozenset(
    [
        "Strict",
        "Defeasible",
        "Defeater",
        "label",
        "Overrides",
        "superior",
        "inferior",
        "DL",
        "input",
        "Input",
        "target",
        "operator",
        "source",
        "Count",
        "Sum",
        "Min",
        "Max",
        "Avg",
    ]
)


def document_element(document: Document) -> Element:
    annotations = document.annotations
    if mixes_contexts(document):
        annotations += (Annotation(None, (POLYMORPHIC,)),)
    group = Group(document.sentences)
    match document.sentences:
        case (Group() as only,) if only.annotations:
            group = only
    directives = [("directive", _import(each)) for each in document.imports]
    return ("Document", *_metadata(annotations), *directives, ("payload", _group(group, document)))


def _import(directive: Import) -> Element:
    profile = [("profile", directive.profile)] if directive.profile else []
    return ("Import", ("location", directive.location), *profile)


def _group(group: Group, document: Document) -> Element:
    sentences = [("sentence", _sentence(each, document)) for each in group.sentences]
    return ("Group", *_metadata(group.annotations), *sentences)


def _sentence(sentence: Sentence, document: Document) -> Element:
    if isinstance(sentence, Group):
        return _group(sentence, document)
    if isinstance(sentence, Priority):
        superior, inferior = _term(sentence.superior), _term(sentence.inferior)
        return ("Overrides", ("superior", superior), ("inferior", inferior))
    try:
        element = _rule(sentence)
        return (element[0], *_metadata(sentence.annotations), *element[1:])
    except Inexpressible as construct:
        raise refuse_rule("RIF", construct, sentence, document) from None


def _rule(rule: Rule) -> Element:
    head, body = rule.head, rule.body
    element = _formula(head)
    if body != f.TRUE or element[0] in ("And", "Or"):
        body = make_explicit(head, body) if has_implicit_scopes(body) else body
        element = ("Implies", ("if", _formula(body)), ("then", element))
    if declared := outer_variables(head, body):
        element = ("Forall", *_declarations(declared), ("formula", element))
    if rule.kind != "strict" or rule.label:
        label = [("label", _term(rule.label))] if rule.label else []
        element = (rule.kind.capitalize(), *label, ("formula", element))
    return element


def _metadata(annotations: tuple[Annotation, ...]) -> list[Element]:
    """An element has room for one annotation. Further identifiers become frames without slots."""
    if not annotations:
        return []
    identifiers = [each.identifier for each in annotations if each.identifier]
    roles: list[Element] = []
    if identifiers and isinstance(identifiers[0], t.IRI):
        roles.append(("id", identifiers.pop(0)))
    triples = [triple for each in annotations for triple in each.triples]
    parts = [_frame(subject, slots) for subject, slots in frames(triples)]
    parts += [_frame(each, []) for each in identifiers]
    return [*roles, ("meta", _joined("And", parts))] if parts else roles


def _formula(formula: f.Formula) -> Element:
    match formula:
        case f.Triple(subject, predicate, concept) if (
            predicate == RDF.type and formula.notation != "frame"
        ):
            return ("Member", ("instance", _term(subject)), ("class", _term(concept)))
        case f.Triple():
            return _frame(formula.subject, [formula])
        case f.Atom():
            return _uniterm("Atom", formula.predicate, formula.arguments, formula.names)
        case f.Subclass():
            return (
                "Subclass",
                ("sub", _term(formula.subclass)),
                ("super", _term(formula.superclass)),
            )
        case f.Equal():
            return ("Equal", ("left", _term(formula.left)), ("right", _term(formula.right)))
        case f.Builtin():
            atom = _uniterm("Atom", t.IRI(formula.predicate), formula.arguments)
            return ("External", ("content", atom))
        case f.And():
            return _joined("And", list(_conjuncts(formula)))
        case f.Or():
            return _joined("Or", [*map(_formula, formula.parts)])
        case f.Exists():
            inner = ("formula", _formula(formula.formula))
            return ("Exists", *_declarations(formula.variables), inner)
        case f.Naf() | f.Neg():
            return (type(formula).__name__, ("formula", _formula(formula.formula)))
        case f.Aggregate():
            condition = ("formula", _formula(formula.condition))
            value = (formula.function.capitalize(), *_declarations(formula.terms), condition)
            return ("Equal", ("left", _term(formula.result)), ("right", value))
        case f.DLAtom():
            inputs = [("input", _dl_input(each)) for each in formula.inputs]
            return ("DL", *inputs, ("formula", _formula(formula.query)))


def _conjuncts(conjunction: f.And) -> Iterator[Element]:
    """Neighbouring slots of one subject make one frame."""

    def framed_subject(part: f.Formula) -> t.Term | None:
        return part.subject if isinstance(part, f.Triple) and part.predicate != RDF.type else None

    for subject, run in groupby(f.conjuncts(conjunction), framed_subject):
        if subject is None:
            yield from map(_formula, run)
        else:
            yield _frame(subject, [each for each in run if isinstance(each, f.Triple)])


def _joined(connective: str, parts: list[Element]) -> Element:
    return parts[0] if len(parts) == 1 else (connective, *(("formula", each) for each in parts))


def _frame(subject: t.Term, triples: list[f.Triple]) -> Element:
    slots = [("slot", _term(each.predicate), _term(each.object)) for each in triples]
    return ("Frame", ("object", _term(subject)), *slots)


def _dl_input(update: f.DLInput) -> Element:
    target, source = ("target", _term(update.target)), ("source", _term(update.source))
    return ("Input", target, ("operator", update.operator), source)


def _declarations(declared: Iterable[t.Term]) -> list[Element]:
    return [("declare", each) for each in declared]


def _uniterm(
    tag: str, functor: t.Constant, arguments: tuple[t.Term, ...], keys: tuple[str, ...] = ()
) -> Element:
    if isinstance(functor, t.Literal):
        raise Inexpressible("a literal as a predicate or a function")
    operator, terms = ("op", _term(functor)), [*map(_term, arguments)]
    if keys:
        return (tag, operator, *(("slot", *pair) for pair in zip(keys, terms, strict=True)))
    return (tag, operator, ("args", *terms)) if terms else (tag, operator)


def _term(term: t.Term) -> Element | t.Term:
    match term:
        case t.Literal() if not is_well_formed(term):
            raise Inexpressible(f"the ill-formed literal {Display().term(term)}")
        case t.BlankNode():
            return t.LocalConstant(BLANK_NODE_PREFIX + plain_label(term.label))
        case t.FunctionTerm():
            return _uniterm("Expr", term.functor, term.arguments, term.names)
        case t.BuiltinCall():
            return ("External", ("content", _uniterm("Expr", t.IRI(term.function), term.arguments)))
        case t.ListTerm():
            items = [("items", *map(_term, term.items))] if term.items else []
            return ("List", *items, *([("rest", _term(term.tail))] if term.tail else []))
    return term


def roles_of(element: Element) -> dict[str, list[Any]]:
    """The children of each role, those of a repeated role in one list."""
    roles: dict[str, list[Any]] = {}
    for role in element[1:]:
        roles.setdefault(role[0], []).extend(role[1:])
    return roles
