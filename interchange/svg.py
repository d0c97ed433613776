"""A directed graph as an SVG picture, in layers from left to right.

The layout is Sugiyama's: layers by longest path, dummy nodes on long edges, and barycentres
against crossings. The picture has no script, style sheet or `id`, so a page can hold it inline.
"""

from __future__ import annotations

import textwrap
import unicodedata
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate, pairwise
from statistics import fmean
from typing import TypeVar

from hornbeam.interchange.markup.writing import NOT_XML, escaped

Key = TypeVar("Key", bound=Hashable)

_COLUMNS = 48  # where a line wraps
# In pixels. A monospaced font is about 0.6 of its size wide, so no font need be measured.
_FONT, _CHARACTER, _LINE = 12, 7.3, 16
_PADDING, _ROW_GAP, _LAYER_GAP, _MARGIN = 6, 10, 48, 12
_SWEEPS = 4


@dataclass(frozen=True, slots=True)
class Box:
    """A node: its `text`, which may have several lines, and a `note` in grey below that."""

    text: str
    note: str = ""
    tooltip: str = ""
    link: str = ""
    highlighted: bool = False


@dataclass(eq=False)
class _Place:
    """Where a box stands, or without one, where a long edge crosses a layer. `y` is its middle."""

    box: Box | None
    layer: int
    lines: Sequence[tuple[str, bool]] = ()
    before: list[_Place] = field(default_factory=list)
    after: list[_Place] = field(default_factory=list)
    y: float = 0.0

    @property
    def height(self) -> float:
        return len(self.lines) * _LINE + 2 * _PADDING if self.box else 0


def layered_svg(boxes: Mapping[Key, Box], edges: Iterable[tuple[Key, Key]], title: str) -> str:
    """Each edge runs from its first box to its second, which stands further right.

    Boxes keep their order where no crossing is saved. An edge that closes a cycle is turned round.
    """
    numbers = {key: number for number, key in enumerate(boxes)}
    pairs = _acyclic(len(numbers), [(numbers[a], numbers[b]) for a, b in edges])
    depths = [0] * len(numbers)
    for source, target in pairs:
        depths[target] = max(depths[target], depths[source] + 1)
    places = [_Place(b, d, _lines(b)) for b, d in zip(boxes.values(), depths, strict=True)]
    for source, target in sorted(pairs):
        dummies = [_Place(None, layer) for layer in range(depths[source] + 1, depths[target])]
        places += dummies
        for left, right in pairwise([places[source], *dummies, places[target]]):
            left.after.append(right)
            right.before.append(left)
    layers: list[list[_Place]] = [[] for _ in range(max(depths, default=-1) + 1)]
    for place in places:
        layers[place.layer].append(place)
    _arrange(layers)
    return _drawn(layers, title)


def _acyclic(size: int, edges: Sequence[tuple[int, int]]) -> list[tuple[int, int]]:
    """The edges in a topological order, which is the reverse postorder of a depth-first search."""
    targets: list[list[int]] = [[] for _ in range(size)]
    for source, target in edges:
        targets[source].append(target)
    pending = [iter(each) for each in targets]
    seen: set[int] = set()
    ranks: dict[int, int] = {}
    for root in range(size):
        stack = [] if root in seen else [root]
        while stack:
            seen.add(stack[-1])
            child = next((each for each in pending[stack[-1]] if each not in seen), None)
            if child is None:
                ranks[stack.pop()] = -len(ranks)
            else:
                stack.append(child)
    forwards = {(a, b) if ranks[a] < ranks[b] else (b, a) for a, b in edges if a != b}
    return sorted(forwards, key=lambda edge: (ranks[edge[0]], edge[1]))


def _arrange(layers: Sequence[list[_Place]]) -> None:
    """Sweeps right and left, and moves each place towards the mean of its neighbours."""
    for layer in layers:
        _stack(layer, [0.0] * len(layer))
    for sweep in range(2 * _SWEEPS):
        is_leftwards = sweep % 2 == 1
        for layer in reversed(layers) if is_leftwards else layers:
            wishes = {
                place: fmean(each.y for each in (neighbours or [place]))
                for place in layer
                for neighbours in [place.after if is_leftwards else place.before]
            }
            if not is_leftwards:
                layer.sort(key=wishes.__getitem__)
            _stack(layer, [wishes[place] for place in layer])


def _stack(layer: Sequence[_Place], wishes: Sequence[float]) -> None:
    """Sets each `y` as near to its wish as the order allows, by pooling adjacent violators."""
    gaps = ((upper.height + lower.height) / 2 + _ROW_GAP for upper, lower in pairwise(layer))
    offsets = [0.0, *accumulate(gaps)]
    pools: list[tuple[float, int]] = []
    for wish, offset in zip(wishes, offsets, strict=True):
        total, count = wish - offset, 1
        while pools and pools[-1][0] / pools[-1][1] > total / count:
            more, others = pools.pop()
            total, count = total + more, count + others
        pools.append((total, count))
    shifts = (total / count for total, count in pools for _ in range(count))
    for place, offset, shift in zip(layer, offsets, shifts, strict=True):
        place.y = offset + shift


def _lines(box: Box) -> list[tuple[str, bool]]:
    """Each line, and whether it belongs to the note."""
    return [
        (line, is_note)
        for text, is_note in ((box.text, False), (box.note, True))
        for paragraph in text.splitlines()
        for line in textwrap.wrap(paragraph, _COLUMNS, break_on_hyphens=False)
    ]


def _width(line: str) -> float:
    return _CHARACTER * sum(1 + (unicodedata.east_asian_width(each) in "WF") for each in line)


def _text(text: str) -> str:
    return escaped(NOT_XML.sub("\ufffd", text.encode(errors="replace").decode()))


def _drawn(layers: Sequence[Sequence[_Place]], title: str) -> str:
    places = [place for layer in layers for place in layer]
    top = min((place.y - place.height / 2 for place in places), default=0)
    for place in places:
        place.y += _MARGIN - top
    widths = [
        2 * _PADDING + max((_width(line) for each in layer for line, _ in each.lines), default=0)
        for layer in layers
    ]
    lefts = [*accumulate((width + _LAYER_GAP for width in widths), initial=float(_MARGIN))]
    width = max(lefts[-1] - _LAYER_GAP, _MARGIN) + _MARGIN
    height = max((place.y + place.height / 2 for place in places), default=_MARGIN) + _MARGIN
    curves, shapes = [], []
    for place in places:
        left, right = lefts[place.layer], lefts[place.layer] + widths[place.layer]
        middle, end = right + _LAYER_GAP / 2, right + _LAYER_GAP
        start = f"M{right if place.box else left:.0f} {place.y:.0f}H{right:.0f}"
        curves += [
            f'<path d="{start}C{middle:.0f} {place.y:.0f} {middle:.0f} {to.y:.0f}'
            f' {end:.0f} {to.y:.0f}"/>'
            for to in place.after
        ]
        if place.box:
            shapes.append(_shape(place, place.box, left, right - left))
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height:.0f}"'
            f' viewBox="0 0 {width:.0f} {height:.0f}" font-family="monospace" font-size="{_FONT}">',
            f"<title>{_text(title)}</title>",
            '<rect width="100%" height="100%" fill="#fff"/>',
            '<g fill="none" stroke="#8a948c">',
            *curves,
            "</g>",
            *shapes,
            "</svg>\n",
        ]
    )


def _shape(place: _Place, box: Box, left: float, width: float) -> str:
    top = place.y - place.height / 2
    fill, stroke = ("#e1f1dc", "#2f6b35") if box.highlighted else ("#f7f7f4", "#a9b0aa")
    parts = [f"<title>{_text(box.tooltip)}</title>"] if box.tooltip else []
    parts.append(
        f'<rect x="{left:.0f}" y="{top:.0f}" width="{width:.0f}" height="{place.height:.0f}"'
        f' rx="4" fill="{fill}" stroke="{stroke}"/>'
    )
    parts += [
        f'<text x="{left + _PADDING:.0f}" y="{top + _PADDING + _FONT + row * _LINE:.0f}"'
        f' fill="{"#555e57" if is_note else "#161a17"}">{_text(line)}</text>'
        for row, (line, is_note) in enumerate(place.lines)
    ]
    content = "".join(parts)
    # Other schemes, such as javascript:, would run when the box is clicked.
    is_safe = box.link.startswith(("http://", "https://", "/", "#", "?"))
    return f'<a href="{_text(box.link)}">{content}</a>' if is_safe else f"<g>{content}</g>"
