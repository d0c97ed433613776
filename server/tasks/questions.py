"""The tasks that change nothing. Each returns its answer ready to be sent."""

from __future__ import annotations

import io
import json
import tempfile
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hornbeam.interchange.inputs import Text
from hornbeam.model.errors import InputError, LimitError, Notice
from hornbeam.server.problems import NotAcceptableError, NotFoundError
from hornbeam.server.storage.jobs import JobResult
from hornbeam.server.tasks.building import untrusted_options

if TYPE_CHECKING:
    from hornbeam.server.tasks.context import Context

JSON = "application/json"


@dataclass(frozen=True)
class Answer:
    body: bytes
    media_type: str
    notices: Sequence[Notice] = ()
    etag: str | None = None


@dataclass(frozen=True)
class Format:
    name: str
    media_type: str


def query(
    context: Context,
    name: str,
    text: str,
    formats: Mapping[str, Format | None],
    options: Mapping[str, Any],
) -> Answer:
    """`formats` has the client's choice for each kind of result."""
    held = context.open(name)
    limit = context.limits.max_rows
    result = held.knowledge_base.query(text, max_rows=limit, timeout=context.budget, **options)
    if (chosen := formats[result.kind]) is None:
        hint = f"accept one of {', '.join(result.formats.values())}"
        raise NotAcceptableError("this result has no form that Accept allows", hint=hint)
    output = _Bounded(context.limits.max_result)
    result.serialize(output, chosen.name)
    return Answer(output.getvalue(), chosen.media_type, result.notices, held.base.etag)


def ask(
    context: Context, name: str, method: str, arguments: Sequence[Any], options: Mapping[str, Any]
) -> Answer:
    """Calls a method of `KnowledgeBase` whose result has `to_json`."""
    held = context.open(name)
    result = getattr(held.knowledge_base, method)(*arguments, timeout=context.budget, **options)
    return Answer(_json(context, result.to_json()), JSON, result.notices, held.base.etag)


def read_graph(context: Context, name: str, graph: str, chosen: Format) -> Answer:
    from hornbeam.interchange.rdf import write_rdf
    from hornbeam.server.tasks.asserted import AssertedData

    held = context.open(name)
    data = AssertedData(held.knowledge_base, context.budget)
    if not data.has_graph(graph):
        raise NotFoundError(f"there is no graph {graph}")
    output = _Bounded(context.limits.max_result)
    with tempfile.NamedTemporaryFile() as file:
        data.write_graph(graph, Path(file.name))
        write_rdf(Path(file.name), output, chosen.name, held.knowledge_base.prefixes)
    return Answer(output.getvalue(), chosen.media_type, etag=held.base.etag)


def convert(context: Context, sources: Sequence[Text], options: Mapping[str, Any]) -> Answer:
    from hornbeam.conversion import converting

    settings = {**options, **untrusted_options(context)}
    text = converting.convert(*sources, timeout=context.budget, **settings)
    document = {
        "text": str(text),
        "media_type": text.media_type,
        "complete": not any(notice.incomplete for notice in text.notices),
        "notices": [*map(str, text.notices)],
    }
    return Answer(_json(context, document), JSON, text.notices)


def learn(context: Context, name: str, method: str, options: Mapping[str, Any]) -> JobResult:
    """A job: any of the learners."""
    held = context.open(name)
    result = getattr(held.knowledge_base, method)(timeout=context.budget, **options)
    with context.off_the_clock():
        context.budget.report("writing the rules")
        described = _json(context, result.to_json() | {"revision": held.base.revision}).decode()
        return JobResult(described, *(result.serialize(format=f) for f in ("rif", "rif-xml")))


def write_rules(context: Context, rif: str, chosen: Format, numbers: Collection[int]) -> Answer:
    """A job's rules in another syntax, or only those with the given `numbers`, from 0."""
    from hornbeam.interchange.rules import read_rules, serialize_rules

    document = read_rules(rif, "rif", "rules")
    if numbers:
        rules = document.rules
        if max(numbers) >= len(rules):
            raise InputError(f"there is no rule {max(numbers)}: the job found {len(rules)}")
        document = replace(document, sentences=tuple(rules[n] for n in sorted(set(numbers))))
    return Answer(serialize_rules(document, chosen.name).encode(), chosen.media_type)


def _json(context: Context, document: Any) -> bytes:
    output = _Bounded(context.limits.max_result)
    output.write(json.dumps(document, ensure_ascii=False).encode(errors="backslashreplace"))
    return output.getvalue()


class _Bounded(io.BytesIO):
    def __init__(self, limit: int) -> None:
        super().__init__()
        self._limit = limit

    def write(self, data: Any, /) -> int:
        if self.tell() + len(data) > self._limit:
            message = f"the result is larger than the limit of {self._limit:,} bytes"
            raise LimitError(message, hint="ask for less at a time")
        return super().write(data)

    def writelines(self, lines: Any, /) -> None:
        for line in lines:
            self.write(line)
