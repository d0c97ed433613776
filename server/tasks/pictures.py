"""Draws a graph that the workbench has put together, such as a proof or a part of a hierarchy."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from hornbeam.interchange.svg import Box, layered_svg
from hornbeam.server.tasks.reads import Payload

if TYPE_CHECKING:
    from hornbeam.server.tasks.context import TaskContext

SVG = "image/svg+xml"


def draw(
    context: TaskContext, boxes: Sequence[Box], edges: Sequence[tuple[int, int]], title: str
) -> Payload:
    """An edge names its boxes by their places in the sequence."""
    return Payload(layered_svg(dict(enumerate(boxes)), edges, title).encode(), SVG)
