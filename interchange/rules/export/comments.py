"""Annotations as comments, for targets that have no other place for them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from hornbeam.model.display import Display
from hornbeam.model.rules import Annotation


def comment_lines(
    annotations: Iterable[Annotation], mark: str, prefixes: Mapping[str, str]
) -> list[str]:
    texts = []
    for annotation in annotations:
        show = Display(prefixes).term
        texts += [show(annotation.identifier)] if annotation.identifier else []
        texts += (f"{show(each.predicate)} {show(each.object)}" for each in annotation.triples)
    # SPARQL resolves \u escapes before it parses, so one could end the comment.
    return [f"{mark} {' '.join(text.splitlines())}".replace("\\u", "\\ u") for text in texts]
