"""Evaluation by clingo's grounder, which is quick on many rules and on deep recursion.

Each class and predicate gets a name of its own, so that the grounder can index it. Only integers
reach the program's text.
"""

from __future__ import annotations

import re
import tempfile
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from hornbeam.model.budget import Budget
from hornbeam.model.errors import HornbeamError, LimitError
from hornbeam.reasoning.datalog.engines.program import (
    Argument,
    ComputedRelation,
    EncodedAtom,
    EncodedRule,
)
from hornbeam.reasoning.datalog.engines.specialization import specialize
from hornbeam.reasoning.store.dictionary import TYPE
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.fragments import integer_rows, listed_rows
from hornbeam.reasoning.store.rows import TRIPLES, Key, Shape, columns, generalizations

_NO_SPACE = "set TMPDIR to a folder with free space, or use --engine duckdb"
_SHOWN = re.compile(r"^4 \d+ (\w+?)(?:\((.*)\))? ", re.MULTILINE)


def run(rules: Sequence[EncodedRule], facts: FactSet, budget: Budget) -> None:
    """Runs the rules to their fixpoint under the present TBox."""
    budget.report(f"reasoning: {len(facts):,} facts")
    before = facts.round
    program = _AspProgram([each for rule in rules for each in specialize(rule, facts)], facts)
    found = _ground(program, budget)
    for shape, queries in found.items():
        facts.insert(shape, queries)
    for rule in rules:
        # A rule that was specialised has to run again if its axioms have grown.
        outdated = not rule.is_schema_rule and any(
            facts.count(key, before) for key in rule.keys[: rule.schema]
        )
        rule.seen = before if outdated else facts.round


def _is_named(key: Key) -> bool:
    return key[1] is not None and key != (TRIPLES, TYPE, None)


class _AspProgram:
    """The rules and facts in clingo's language.

    A class is the predicate `c<id>`, and any other predicate `k<shape>_<id>`. An atom with a
    variable in that place reads `any<shape>` or derives `made<shape>`, and bridge rules link these
    to the named ones. Negated atoms read `known<shape>`.
    """

    def __init__(self, rules: Sequence[EncodedRule], facts: FactSet) -> None:
        self.rules = rules
        self.facts = facts
        self.calls: list[ComputedRelation] = []
        heads = [rule.head for rule in rules if rule.head]
        self.written = {head.key for head in heads}
        self.read = {key for rule in rules for key in rule.keys}
        self.negated = {atom.key for rule in rules for atom in rule.absent}

    def lines(self) -> Iterator[str]:
        yield from map(self._rule, self.rules)
        stored = self.facts.keys
        yield from self._facts([key for key in stored if generalizations(key) & self.read], "")
        # What is negated is complete already, and a copy keeps it out of the recursion.
        for shape in {key[0] for key in self.negated}:
            keys = [k for k in stored if k[0] == shape and generalizations(k) & self.negated]
            yield from self._facts(keys, f"known{_suffix(shape)}")
        yield from self._bridges(stored)
        yield "#show."
        for key in self.written:
            name, arity = _signature(key, "made")
            yield f"#show {name}/{arity}."

    def _rule(self, rule: EncodedRule) -> str:
        names: dict[str, str] = {}

        def terms(arguments: Iterable[Argument]) -> list[str]:
            return [
                names.setdefault(each, f"V{len(names)}") if isinstance(each, str) else str(each)
                for each in arguments
            ]

        def atom(pattern: EncodedAtom, family: str) -> str:
            name, arity = _signature(pattern.key, family)
            arguments = pattern.arguments[_is_named(pattern.key) :][:arity]
            return f"{name}({','.join(terms(arguments))})"

        assert rule.head is not None
        body = [atom(each, "any") for each in rule.atoms]
        for call in rule.calls:
            self.calls.append(call)
            outputs = "".join(f"{term}," for term in terms(call.outputs))
            body.append(
                f"({outputs}) = @call({','.join(terms([len(self.calls) - 1, *call.inputs]))})"
            )
        body += [" != ".join(terms(pair)) for pair in rule.different]
        for each in rule.absent:
            known = f"known{_suffix(each.shape)}({','.join(terms(each.arguments))})"
            is_bound = rule.bound.issuperset(each.variables)
            # In a conditional literal, the variables that nothing else binds are local.
            body.append(f"not {known}" if is_bound else f"#false : {known}")
        return f"{atom(rule.head, 'made')} :- {'; '.join(body) or '#true'}."

    def _facts(self, keys: Sequence[Key], name: str) -> Iterator[str]:
        by_shape = defaultdict(list)
        for key in keys:
            by_shape[key[0]].append((key[1] or 0, key[2] or 0))
        for shape, wanted in by_shape.items():
            cells = columns(shape)
            text = _concatenation(f"'k{_suffix(shape)}_', p", cells[1:])
            concept = "0"
            if shape == TRIPLES:
                membership = _concatenation("'c', o", ["s"])
                text = f"if(p = {TYPE}, {membership}, {text})"
                concept = f"if(p = {TYPE}, o, 0)"
            if name:
                text = _concatenation(f"'{name}'", cells)
            chosen = integer_rows(wanted, ("predicate", "concept"))
            yield self.facts.database.value(
                f"SELECT coalesce(string_agg({text}, ''), '') FROM {self.facts.table(shape)}"
                f" SEMI JOIN ({chosen}) ON p = predicate AND {concept} = concept"
            )

    def _bridges(self, stored: Iterable[Key]) -> Iterator[str]:
        wildcard_read = {key for key in self.read if not _is_named(key)}
        wildcard_written = {key for key in self.written if not _is_named(key)}
        for key in filter(_is_named, {*stored, *self.read, *self.written}):
            covering = generalizations(key)
            name, arity = _signature(key, "")
            arguments = [f"V{i}" for i in range(arity)]
            own = f"{name}({','.join(arguments)})"
            row = ",".join([str(key[1]), *arguments, *([str(key[2])] if key[2] else [])])
            if covering & wildcard_read:
                yield f"any{_suffix(key[0])}({row}) :- {own}."
            if covering & wildcard_written and key in self.read:
                yield f"{own} :- made{_suffix(key[0])}({row})."
        for shape in {key[0] for key in wildcard_read} & {key[0] for key in wildcard_written}:
            row = ",".join(columns(shape)).upper()
            yield f"any{_suffix(shape)}({row}) :- made{_suffix(shape)}({row})."


def _suffix(shape: Shape) -> str:
    return "t" if shape == TRIPLES else str(shape)


def _signature(key: Key, family: str) -> tuple[str, int]:
    """The name and arity for a key; `family` names the atoms whose key has a wildcard."""
    shape, predicate, concept = key
    if not _is_named(key):
        return f"{family}{_suffix(shape)}", len(columns(shape))
    return (
        (f"c{concept}", 1)
        if concept
        else (f"k{_suffix(shape)}_{predicate}", len(columns(shape)) - 1)
    )


def _concatenation(name: str, cells: Sequence[str]) -> str:
    arguments = ", ',', ".join(cells) or "''"
    return f"concat({name}, '(', {arguments}, ').')"


def _ground(program: _AspProgram, budget: Budget) -> dict[Shape, str]:
    """For each shape, a query with the rows that grounding derives."""
    import clingo
    from clingo.control import BackendType

    class Context:
        def call(self, index: Any, *inputs: Any) -> list[Any]:
            row = tuple([each.number for each in inputs])
            (results,) = program.calls[index.number].solve([row])
            return [clingo.Tuple_([*map(clingo.Number, result)]) for result in results]

    # Reading the atoms from a file is many times quicker than making a Python object of each.
    # The folder is made for each call, because forked processes would share a lasting one.
    try:
        scratch = tempfile.TemporaryDirectory(prefix="hornbeam-", ignore_cleanup_errors=True)
    except OSError as error:
        raise LimitError(f"no temporary folder can be made: {error}", hint=_NO_SPACE) from None
    with scratch as folder:
        path = Path(folder, "ground.aspif")
        control = clingo.Control(["--warn=none"])
        control.register_backend(BackendType.Aspif, str(path), replace=True)
        control.add("base", [], "\n".join(program.lines()))
        try:
            control.ground([("base", [])], context=Context())
        except HornbeamError as wrapper:
            # clingo raises a new error of the same class, with ours as its argument.
            raise wrapper.args[0] from None
        control.solve()
        del control  # closes the file
        budget.check("reasoning")
        text = path.read_text(encoding="ascii")
    # clingo ignores errors in writing. A whole aspif program ends with the line `0`.
    if not text.endswith("\n0\n"):
        raise LimitError("clingo could not write its result to a temporary file", hint=_NO_SPACE)
    layouts = {_signature(key, "made")[0]: _layout(key) for key in program.written}
    rows: dict[Shape, list[str]] = defaultdict(list)
    for name, arguments in _SHOWN.findall(text):
        shape, before, after = layouts[name]
        rows[shape].append(before + arguments + after)
    return {shape: listed_rows(each, columns(shape)) for shape, each in rows.items()}


def _layout(key: Key) -> tuple[Shape, str, str]:
    """What stands before and after the arguments of a key's atoms in a row."""
    shape, predicate, concept = key
    if not _is_named(key):
        return shape, "", ""
    return shape, f"{predicate}{',' if shape else ''}", f",{concept}" if concept else ""
