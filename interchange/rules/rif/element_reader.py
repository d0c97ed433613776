"""Reads RIF's abstract syntax from a stream of elements, which XML and RDF both supply.

Classes (`Atom`) and roles (`op`) alternate. Each class is reduced as soon as it closes, so
that neither a tree nor recursion is needed.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, get_args

from hornbeam.interchange.documents import located
from hornbeam.interchange.language_tags import tagged
from hornbeam.interchange.markup.reading import XML_BASE, XML_LANG
from hornbeam.interchange.rules.names import NameResolver
from hornbeam.interchange.rules.reading import MAX_DEPTH, too_deep
from hornbeam.interchange.rules.rif.building import (
    RULE_KINDS,
    PartialRule,
    RuleBuilder,
    membership,
    production_rules,
)
from hornbeam.model import formulas as f
from hornbeam.model import terms as t
from hornbeam.model.errors import InputError, Position
from hornbeam.model.records import record
from hornbeam.model.rules import Annotation, Document, Group, Import, Priority, Query
from hornbeam.model.vocabulary import RDF, RIF, XSD

AGGREGATES = {function.capitalize(): function for function in get_args(f.AggregateFunction)}
_MAX_ELEMENTS = 4 * MAX_DEPTH + 32  # External, content, Expr and args make one level
_PRODUCTION = frozenset(
    [
        "Do",
        "Assert",
        "Retract",
        "Modify",
        "Execute",
        "New",
        "INeg",
        "actions",
        "actionVar",
        "behavior",
        "pattern",
    ]
)
_TEXTS = frozenset({"Name", "location", "profile", "operator"})
_TERMS = frozenset({"Const", "Var", "Expr", "List", "External", *AGGREGATES})
_ATOMIC = frozenset({"Atom", "Equal", "Member", "Subclass", "Frame"})
_FORMULAS = _ATOMIC | {"And", "Or", "Exists", "External", "Naf", "Neg", "DL"}
_CLAUSES = _FORMULAS | {"Implies", "Forall", *RULE_KINDS}
_CONSTANT = frozenset({"Const"})
_COMMON_SYMBOL_SPACES = frozenset({RIF.iri.value, t.XSD_STRING, XSD.integer.value})
_ANY = 10**9


@record
class _Role:
    """The classes that a role may hold and how many, and how often it occurs in its parent."""

    classes: frozenset[str]
    occurs: tuple[int, int] = (1, 1)
    holds: tuple[int, int] = (1, 1)


_OPTIONAL, _REPEATED = (0, 1), (0, _ANY)
_TERM, _FORMULA = _Role(_TERMS), _Role(_FORMULAS)
_TEXT = _Role(frozenset(), holds=(0, 0))
_DECLARE = _Role(frozenset({"Var"}), (1, _ANY))
_UNITERM = {
    "op": _Role(_CONSTANT),
    "args": _Role(_TERMS, _OPTIONAL, _REPEATED),
    "slot": _Role(_TERMS | {"Name"}, _REPEATED, (2, 2)),
}
_METADATA = {
    "id": _Role(_CONSTANT, _OPTIONAL),
    "meta": _Role(frozenset({"Frame", "And"}), _OPTIONAL),
}
_OWN_ROLES: dict[str, dict[str, _Role]] = {
    "Document": {
        "directive": _Role(frozenset({"Import"}), _REPEATED),
        "payload": _Role(frozenset({"Group"}), _OPTIONAL),
    },
    "Import": {"location": _TEXT, "profile": replace(_TEXT, occurs=_OPTIONAL)},
    "Group": {"sentence": _Role(_CLAUSES | {"Group", "Overrides"}, _REPEATED)},
    "Forall": {"declare": _DECLARE, "formula": _Role(_CLAUSES)},
    "Implies": {"if": _FORMULA, "then": _FORMULA},
    "Exists": {"declare": _DECLARE, "formula": _FORMULA},
    **{tag: {"formula": _Role(_FORMULAS, _REPEATED)} for tag in ("And", "Or")},
    **{tag: {"formula": _FORMULA} for tag in ("Naf", "Neg")},
    **dict.fromkeys(("Atom", "Expr"), _UNITERM),
    "External": {"content": _Role(frozenset({"Atom", "Expr"}))},
    "Equal": {"left": _TERM, "right": _TERM},
    "Member": {"instance": _TERM, "class": _TERM},
    "Subclass": {"sub": _TERM, "super": _TERM},
    "Frame": {"object": _TERM, "slot": _Role(_TERMS, _REPEATED, (2, 2))},
    "List": {"items": _Role(_TERMS, _OPTIONAL, _REPEATED), "rest": _Role(_TERMS, _OPTIONAL)},
    **{tag: {} for tag in ("Const", "Var", "Name")},
    **{
        tag: {"label": _Role(_CONSTANT, _OPTIONAL), "formula": _Role(_CLAUSES)}
        for tag in RULE_KINDS
    },
    "Overrides": {"superior": _Role(_CONSTANT), "inferior": _Role(_CONSTANT)},
    **{tag: {"declare": _DECLARE, "formula": _FORMULA} for tag in AGGREGATES},
    "DL": {"input": _Role(frozenset({"Input"}), _REPEATED), "formula": _FORMULA},
    "Input": {"target": _Role(_CONSTANT), "operator": _TEXT, "source": _Role(_CONSTANT)},
}
ROLES = {tag: roles | _METADATA for tag, roles in _OWN_ROLES.items()}
_REQUIRED = {
    tag: [name for name, role in roles.items() if role.occurs[0]] for tag, roles in ROLES.items()
}
_ROOT = _Role(_FORMULAS | {"Document", "Group"})

Content = dict[str, list[Any]]


class ElementReader:
    """Call `start`, `text` and `end` in document order. `locate` gives the current position."""

    def __init__(self, names: NameResolver, locate: Callable[[], Position]) -> None:
        self.builder = RuleBuilder(names)
        self._names = names
        self._locate = locate
        # Classes are (tag, content, texts, attributes), and roles (tag, values, texts, role).
        self._open: list[tuple[str, Any, list[str], Any]] = [("", [], [], _ROOT)]
        self._positions: list[Position] = []  # of the open sentences and directives
        self._bases: list[str | None] = []
        self._constants: dict[tuple[str, str], t.Constant] = {}
        self._import_annotations: list[Annotation] = []

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        stack = self._open
        parent, _, _, rule = stack[-1]
        if len(stack) % 2:
            if tag not in rule.classes:
                raise self._misplaced(tag, parent, rule.classes)
            if parent in ("sentence", "directive", ""):
                self._positions.append(self._locate())
            if attributes and XML_BASE in attributes:
                self._bases.append(self._names.base)
                self._rebase(self._names.iri(attributes[XML_BASE]).value)
            if len(stack) > _MAX_ELEMENTS:
                raise too_deep(self._locate())
            stack.append((tag, {}, [], attributes))
        elif role := ROLES[parent].get(tag):
            stack.append((tag, [], [], role))
        else:
            raise self._misplaced(tag, parent, frozenset(_OWN_ROLES[parent]))

    def text(self, text: str) -> None:
        tag, _, texts, _ = self._open[-1]
        if tag in ("Const", "Var") or tag in _TEXTS:
            texts.append(text)
        elif not text.isspace():
            raise InputError(f"<{tag}> cannot hold the text {text.strip()[:40]!r}", self._locate())

    def end(self) -> None:
        stack = self._open
        tag, content, texts, extra = stack.pop()
        try:
            if len(stack) % 2 == 0:
                self._end_role(tag, content, texts, extra)
                return
            if tag == "Const" and not content:  # nearly half of all elements
                stack[-1][1].append(self._constant("".join(texts), extra))
            else:
                stack[-1][1].append(self._end_class(tag, content, "".join(texts), extra))
            if extra and XML_BASE in extra:
                self._rebase(self._bases.pop())
        except InputError as error:
            raise located(error, self._locate()) from None

    def document(self) -> Document:
        root = self._open[0][1][0]
        if isinstance(root, Group):
            try:
                return self.builder.document([root], (), ())
            except InputError as error:
                raise located(error, self._positions[0]) from None
        if not isinstance(root, Document):
            hint = "a bare formula can be a query or a goal"
            raise InputError("expected a RIF <Document>", self._positions[0], hint)
        return root

    def query(self) -> Query:
        root = self._open[0][1][0]
        if isinstance(root, Document | Group):
            hint = "a query or a goal is one formula, such as <And> or <Frame>"
            raise InputError("expected a RIF condition, not rules", self._positions[0], hint)
        return self.builder.query(root, self._positions[0])

    def _rebase(self, base: str | None) -> None:
        self._names.base = base
        self._constants.clear()

    def _misplaced(self, tag: str, parent: str, allowed: frozenset[str]) -> InputError:
        if tag in _PRODUCTION:
            return production_rules(tag, self._locate())
        place = f"inside <{parent}>" if parent else "at the root of a RIF document"
        hint = "expected " + ", ".join(f"<{each}>" for each in sorted(allowed)) if allowed else ""
        return InputError(f"<{tag}> cannot stand {place}", self._locate(), hint)

    def _end_role(self, tag: str, values: list[Any], texts: list[str], role: _Role) -> None:
        if not role.holds[0] <= len(values) <= role.holds[1]:
            raise InputError(f"<{tag}> must hold {role.holds[0]} element(s), not {len(values)}")
        if tag in _TEXTS:
            values = ["".join(texts).strip()]
        elif tag == "sentence":
            position = self._positions.pop()
            if not isinstance(values[0], Group | Priority):
                values = [self.builder.rule(_as_clause(values[0]), position)]
        elif tag == "meta":
            values.append(self.builder.take_bare_frames())
        elif tag == "directive":
            self._positions.pop()
        parent, content, _, _ = self._open[-1]
        if tag not in content:
            content[tag] = values
        elif role.occurs[1] > 1:
            content[tag] += values
        else:
            raise InputError(f"<{parent}> holds more than one <{tag}>")

    def _end_class(
        self, tag: str, content: Content, text: str, attributes: Mapping[str, str]
    ) -> object:
        annotations: list[Annotation] = []
        if "id" in content or "meta" in content:
            metadata, bare = content.get("meta", [f.TRUE, []])
            annotations = self.builder.annotations(content.get("id", [None])[0], metadata, bare)
        for role in _REQUIRED[tag]:
            if role not in content:
                raise InputError(f"<{tag}> lacks its <{role}>")
        if tag == "Group":
            return Group(tuple(content.get("sentence", ())), tuple(annotations))
        if tag == "Document":
            self.builder.is_polymorphic |= attributes.get("dialect", "").upper().endswith("FLD")
            annotations += self._import_annotations
            imports = content.get("directive", ())
            return self.builder.document(content.get("payload", ()), imports, annotations)
        if annotations:
            (self._import_annotations if tag == "Import" else self.builder.hoisted).extend(
                annotations
            )
        if tag == "Const":
            return self._constant(text, attributes)
        if tag in ("Var", "Name"):
            if not text.strip():
                raise InputError(f"<{tag}> is empty")
            return t.Variable(text.strip()) if tag == "Var" else text.strip()
        if tag in _TERMS or tag == "Atom":
            return self._term(tag, content)
        return self._formula(tag, content) if tag in _FORMULAS else self._statement(tag, content)

    def _constant(self, text: str, attributes: Mapping[str, str]) -> t.Constant:
        space = attributes.get("type")
        if space is None:
            raise InputError("<Const> lacks its type", hint='for an IRI, add type="&rif;iri"')
        if attributes.get(XML_LANG) and space in (t.XSD_STRING, RDF.PlainLiteral.value):
            language = attributes[XML_LANG]
            return tagged(text.removesuffix(f"@{language}"), language)
        constant = self._constants.get((text, space))
        if constant is None:
            is_common = space in _COMMON_SYMBOL_SPACES
            iri = space if is_common else self._names.iri(space.strip()).value
            constant = self.builder.constant(text, iri)
            self._constants[text, space] = constant
        return constant

    def _term(self, tag: str, content: Content) -> object:
        builder = self.builder
        if tag in ("Atom", "Expr"):
            slots = content.get("slot", [])
            keys, arguments = slots[::2], content.get("args", []) + slots[1::2]
            if slots and [isinstance(each, str) for each in slots] != [True, False] * len(keys):
                raise InputError(f"a <slot> of <{tag}> holds a <Name> and then a term")
            uniterm = builder.uniterm(content["op"][0], arguments, keys)
            is_formula = tag == "Atom" and self._open[-1][0] != "content"
            return builder.atom(uniterm) if is_formula else uniterm
        if tag == "External":
            call = builder.external(content["content"][0])
            return builder.atom(call) if "Atom" in self._open[-1][3].classes else call
        if tag == "List":
            if "rest" in content and not content.get("items"):
                raise InputError("an open list needs an item before its <rest>")
            return t.make_list(tuple(content.get("items", ())), content.get("rest", [None])[0])
        return builder.aggregate(AGGREGATES[tag], content["declare"], content["formula"][0])

    def _formula(self, tag: str, content: Content) -> f.Formula:
        builder, parts = self.builder, content.get("formula", [])
        match tag:
            case "Frame":
                return builder.frame(content["object"][0], content.get("slot", ()))
            case "Member":
                return builder.atomic(membership(content["instance"][0], content["class"][0]))
            case "Subclass":
                return builder.atomic(f.Subclass(content["sub"][0], content["super"][0]))
            case "Equal":
                return builder.atomic(f.Equal(content["left"][0], content["right"][0]))
            case "And":
                return f.conjunction(parts)
            case "Or":
                return f.disjunction(parts)
            case "Exists":
                return f.Exists(tuple(content["declare"]), parts[0])
            case "Naf":
                return f.Naf(parts[0])
            case "Neg":
                return builder.strong_negation(parts[0])
        query = parts[0].formula if isinstance(parts[0], f.Neg) else parts[0]
        if not isinstance(query, f.Triple):
            raise InputError("a dl-atom asks for one <Member> or <Frame> slot, or its <Neg>")
        return f.DLAtom(tuple(content.get("input", ())), parts[0])

    def _statement(self, tag: str, content: Content) -> object:
        first = {role: values[0] for role, values in content.items()}
        match tag:
            case "Implies":
                return PartialRule(first["then"], first["if"])
            case "Forall":
                clause = _as_clause(first["formula"])
                return replace(clause, declared=(*content["declare"], *clause.declared))
            case "Import":
                profile = self._names.iri(first["profile"]).value if "profile" in first else None
                location = self._names.location(first["location"])
                return Import(location, profile, self._positions[-1])
            case "Overrides":
                return Priority(first["superior"], first["inferior"], self._positions[-1])
            case "Input":
                if first["operator"] not in ("+=", "-=", "?="):
                    raise InputError("the <operator> of a dl-atom's input is +=, -= or ?=")
                return f.DLInput(first["target"], first["operator"], first["source"])
        return replace(_as_clause(first["formula"]), kind=RULE_KINDS[tag], label=first.get("label"))


def _as_clause(value: PartialRule | f.Formula) -> PartialRule:
    return value if isinstance(value, PartialRule) else PartialRule(value)
