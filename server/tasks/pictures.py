"""The workbench's pictures: of a graph that it has put together, and of a learner's result."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import TYPE_CHECKING

from hornbeam.interchange.svg import Box, layered_svg
from hornbeam.server.payload import Payload

if TYPE_CHECKING:
    from hornbeam.server.tasks.context import TaskContext

SVG = "image/svg+xml"


def draw(
    context: TaskContext, boxes: Sequence[Box], edges: Sequence[tuple[int, int]], title: str
) -> Payload:
    """An edge names its boxes by their places in the sequence."""
    return Payload(layered_svg(dict(enumerate(boxes)), edges, title).encode(), SVG)


def draw_taxonomy(context: TaskContext, result: str) -> Payload:
    """`result` is the JSON of a job that found patterns or rules."""
    from hornbeam.results.pictures import taxonomy_svg

    return Payload(taxonomy_svg(json.loads(result)).encode(), SVG)
