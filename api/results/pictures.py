"""Patterns and rules as a picture, in which each stands to the right of those it specialises."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import Any

from hornbeam.interchange.svg import Box, layered_svg
from hornbeam.learners.patterns.verbalization import local_name
from hornbeam.model.terms import IRI

_MOST_PATTERNS, _MOST_RULES = 400, 40

_Json = Mapping[str, Any]


def taxonomy_svg(result: _Json, everything: bool = False) -> str:
    """From the JSON of a learner: the short list of its patterns, or its first rules."""
    labels = result.get("labels", {})
    if "patterns" in result:
        return _pattern_picture(result["patterns"], result.get("parents", {}), labels, everything)
    return _rule_picture(result["rules"], labels)


def _pattern_picture(
    patterns: Sequence[_Json], parents: _Json, labels: _Json, everything: bool
) -> str:
    named = {each["head"][0].rpartition("#")[2]: each for each in patterns}
    above = {name: [p for p in parents.get(name, ()) if p in named] for name in named}
    chosen = [] if everything else [name for name in named if "rank" in named[name]]
    drawn = dict.fromkeys(chosen or list(named)[:_MOST_PATTERNS])
    # One chain of parents leads to each, through patterns that are drawn already where possible.
    for name in sorted(chosen, key=lambda each: named[each]["rank"]):
        while above[name] and drawn.keys().isdisjoint(above[name]):
            name = above[name][0]
            drawn[name] = None
    boxes = {name: _pattern_box(name, named[name], labels) for name in named if name in drawn}
    edges = [(parent, name) for name in boxes for parent in above[name] if parent in boxes]
    return _picture(boxes, edges, len(boxes), len(named), "frequent patterns")


def _pattern_box(name: str, pattern: _Json, labels: _Json) -> Box:
    text = "\n".join(_atom(each, labels) for each in pattern["body"][1:] or pattern["body"])
    note = f"{name}: {pattern['count']:,} ({pattern['support']:.0%})"
    note += ", closed" if pattern.get("closed") else ""
    if "rank" in pattern:
        note += f"\nrank {pattern['rank']}: expected {pattern['expected']:,.0f}"
    return Box(text, note, pattern["words"], highlighted="rank" in pattern)


def _rule_picture(rules: Sequence[_Json], labels: _Json) -> str:
    shown = rules[:_MOST_RULES]
    heads = [_atom(each["head"], labels) for each in shown]
    boxes: dict[object, Box] = {head: Box(f"{head} :-") for head in heads}
    edges: list[tuple[object, object]] = []
    for place, rule in enumerate(shown):
        measures = (name for name in ("support", "confidence", "precision") if name in rule)
        note = ", ".join(f"{name} {round(rule[name], 3):,}" for name in measures)
        text = "\n".join(_atom(each, labels) for each in rule["body"])
        boxes[place] = Box(text, f"rank {place + 1}: {note}", rule["text"], highlighted=True)
        wider = [n for n, other in enumerate(shown) if _specialises(rule, other)]
        edges += [(n, place) for n in wider] or [(heads[place], place)]
    return _picture(boxes, edges, len(shown), len(rules), "rules")


def _picture(
    boxes: dict[Any, Box], edges: Sequence[tuple[Any, Any]], shown: int, total: int, kind: str
) -> str:
    """Leaves out the edges that a chain of others implies."""
    parents: dict[object, set[object]] = {key: set() for key in boxes}
    for parent, child in edges:
        parents[child].add(parent)

    def ancestors(key: object) -> Iterator[object]:
        for parent in parents[key]:
            yield parent
            yield from ancestors(parent)

    implied = {
        key: {far for near in own for far in ancestors(near)} for key, own in parents.items()
    }
    title = f"{shown:,} of {total:,} {kind}"
    caption = {None: Box("", title)} if shown < total else {}
    return layered_svg(caption | boxes, [(a, b) for a, b in edges if a not in implied[b]], title)


def _specialises(rule: _Json, other: _Json) -> bool:
    """By θ-subsumption: the other's body is shorter, and a substitution puts it into this one."""
    if rule["head"] != other["head"] or len(other["body"]) >= len(rule["body"]):
        return False
    free = list(_variables(other["body"]) - set(rule["head"]))
    for values in product(_variables(rule["body"]), repeat=len(free)):
        renamed = dict(zip(free, values, strict=True))
        atoms = ([renamed.get(str(each), each) for each in atom] for atom in other["body"])
        if all(atom in rule["body"] for atom in atoms):
            return True
    return False


def _variables(atoms: Sequence[Sequence[object]]) -> set[str]:
    return {each for atom in atoms for each in atom if isinstance(each, str) and each[:1] == "?"}


def _atom(atom: Sequence[Any], labels: _Json) -> str:
    if atom[0] in ("not", "formula"):
        return f"not {_atom(atom[1], labels)}" if atom[0] == "not" else str(atom[1])
    name, *arguments = (
        labels.get(each) or (each.lstrip("?") if each[:1] in '?"' else local_name(IRI(each)))
        for each in atom
    )
    return f"{name}({', '.join(arguments)})"
