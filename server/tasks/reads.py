"""The read-only tasks. Each serializes its result, so that the service only has to send it."""

from __future__ import annotations

import io
import json
import tempfile
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

from hornbeam.interchange.inputs import Text
from hornbeam.model.errors import InputError, LimitError, notices_to_json
from hornbeam.model.term_text import relabel, to_text
from hornbeam.model.vocabulary import OWL
from hornbeam.server.payload import Payload as Payload
from hornbeam.server.problems import NotAcceptableError, NotFoundError
from hornbeam.server.storage.jobs import JobResult
from hornbeam.server.storage.records import StoredKnowledgeBase

if TYPE_CHECKING:
    from hornbeam.server.tasks.context import TaskContext

JSON = "application/json"
# The member of a stored result that has its axioms or shapes, so that some can be picked later.
STATEMENTS = "statements"

Found = TypeVar("Found")


@dataclass(frozen=True)
class OutputFormat:
    """The library's name of a format, and the media type under which it is sent."""

    name: str
    media_type: str


def query(
    context: TaskContext,
    name: str,
    text: str,
    formats: Mapping[str, OutputFormat | None],
    options: Mapping[str, Any],
) -> Payload:
    """`formats` has the client's choice for each kind of result."""
    from hornbeam.knowledge_base import repository_of

    loaded = context.open(name)
    knowledge_base, budget, limits = loaded.knowledge_base, context.budget, context.limits

    def compute() -> Payload:
        result = knowledge_base.query(text, max_rows=limits.max_rows, timeout=budget, **options)
        if (chosen := formats[result.kind]) is None:
            hint = f"accept one of {', '.join(result.formats.values())}"
            raise NotAcceptableError("this result has no form that Accept allows", hint=hint)
        output = _BoundedBuffer(limits.max_result)
        result.serialize(output, chosen.name)
        return Payload(output.getvalue(), chosen.media_type, result.notices)

    key, repository = (name, f"{formats} {options} {text}"), repository_of(knowledge_base)
    payload = context.results.get(key, repository, text, options, budget, compute)
    return replace(payload, etag=loaded.stored.etag)


def call_method(
    context: TaskContext,
    name: str,
    method: str,
    arguments: Sequence[Any],
    options: Mapping[str, Any],
) -> Payload:
    """Calls a method of `KnowledgeBase` whose result has `to_json`."""
    loaded = context.open(name)
    result = getattr(loaded.knowledge_base, method)(*arguments, timeout=context.budget, **options)
    return Payload(_json(context, result.to_json()), JSON, result.notices, loaded.stored.etag)


def validate(
    context: TaskContext,
    name: str,
    shapes: Sequence[Text],
    chosen: OutputFormat,
    options: Mapping[str, Any],
) -> Payload:
    loaded = context.open(name)
    report = loaded.knowledge_base.validate(*shapes, timeout=context.budget, **options)
    if chosen.media_type == JSON:
        return Payload(_json(context, report.to_json()), JSON, report.notices, loaded.stored.etag)
    output = _BoundedBuffer(context.limits.max_result)
    report.serialize(output, chosen.name)
    return Payload(output.getvalue(), chosen.media_type, report.notices, loaded.stored.etag)


def read_graph(context: TaskContext, name: str, graph: str | None, chosen: OutputFormat) -> Payload:
    from hornbeam.interchange.rdf import write_rdf
    from hornbeam.server.tasks.asserted import AssertedData

    loaded = context.open(name)
    data = AssertedData(loaded.knowledge_base, context.budget)
    if not data.has_graph(graph):
        raise NotFoundError(f"there is no graph {graph}")
    output = _BoundedBuffer(context.limits.max_result)
    with tempfile.NamedTemporaryFile() as file:
        data.write_graph(graph, Path(file.name))
        write_rdf(Path(file.name), output, chosen.name, loaded.knowledge_base.prefixes)
    return Payload(output.getvalue(), chosen.media_type, etag=loaded.stored.etag)


def convert(context: TaskContext, sources: Sequence[Text], options: Mapping[str, Any]) -> Payload:
    from hornbeam.conversion import converting

    imports = context.setup.allow_list.imports
    settings = {**options, "imports": imports, "access": context.client_access}
    text = converting.convert(*sources, timeout=context.budget, **settings)
    document = {"text": str(text), "media_type": text.media_type, **notices_to_json(text.notices)}
    return Payload(_json(context, document), JSON, text.notices)


def learn(context: TaskContext, name: str, method: str, options: Mapping[str, Any]) -> JobResult:
    """Runs a learner as a job. `method` is its name in `KnowledgeBase`."""
    loaded = context.open(name)
    result = getattr(loaded.knowledge_base, method)(timeout=context.budget, **options)
    with context.under_job_timeout():
        context.budget.report("writing the rules")
        described = result.to_json() | {"revision": loaded.stored.revision}
        are_proposals = "axioms" in described or "shapes" in described
        if are_proposals or "expression" in described:
            parts = [result[n : n + 1] for n in range(len(result))] if are_proposals else [result]
            described[STATEMENTS] = [_statement(part, n) for n, part in enumerate(parts)]
        rules = () if are_proposals else (result.serialize(format=f) for f in ("rif", "rif-xml"))
        return JobResult(_json(context, described).decode(), *rules)


def _statement(result: Any, number: int) -> str:
    """An axiom or a shape in N-Triples, with blank nodes of its own and no ontology header."""
    triples = (line[:-2].split(" ", 2) for line in result.serialize(format="n-triples").split("\n"))
    return "".join(
        " ".join(relabel(term, lambda node: f"{node}_{number}") for term in triple) + " .\n"
        for triple in triples
        if triple[-1] not in ("", to_text(OWL.Ontology))
    )


def preload(context: TaskContext, name: str) -> None:
    if name:
        context.open(name)


def warm_up(context: TaskContext, name: str, saves_snapshot: bool) -> StoredKnowledgeBase | None:
    """Opens the latest revision and reasons over it. Returns it if a snapshot was saved."""
    from hornbeam.server.tasks.loading import consistency_closure, try_to_save

    loaded = context.open(name)
    consistency_closure(loaded.knowledge_base, context.budget)
    if not saves_snapshot:
        return None
    path = context.setup.snapshots.path(loaded.stored, loaded.stored.revision)
    with context.under_job_timeout():
        return loaded.stored if try_to_save(loaded.knowledge_base, path) else None


def write_rules(
    context: TaskContext, rif: str, chosen: OutputFormat, numbers: Collection[int]
) -> Payload:
    """A job's rules in another syntax, or only those with the given `numbers`, from 0."""
    from hornbeam.interchange.rules import read_rules, serialize_rules

    document = read_rules(rif, "rif", "rules")
    if numbers:
        document = replace(document, sentences=_picked(document.rules, numbers))
    return Payload(serialize_rules(document, chosen.name).encode(), chosen.media_type)


def write_statements(
    context: TaskContext,
    statements: Sequence[str],
    prefixes: Mapping[str, str],
    chosen: OutputFormat,
    numbers: Collection[int],
) -> Payload:
    """Like `write_rules`, for a job's axioms or shapes."""
    from hornbeam.interchange.rdf.writing import serialize_lines
    from hornbeam.model.vocabulary import SH

    text = "".join(_picked(statements, numbers) if numbers else statements)
    lines = (f"{line}\n" for line in text.split("\n") if line)
    body = serialize_lines(lines, chosen.name, {"sh": SH.base, **prefixes})
    return Payload(body, chosen.media_type)


def _picked(found: Sequence[Found], numbers: Collection[int]) -> tuple[Found, ...]:
    if max(numbers) >= len(found):
        raise InputError(f"there is no rule {max(numbers)}: the job found {len(found)}")
    return tuple(found[n] for n in sorted(set(numbers)))


def _json(context: TaskContext, document: Any) -> bytes:
    output = _BoundedBuffer(context.limits.max_result)
    output.write(json.dumps(document, ensure_ascii=False).encode(errors="backslashreplace"))
    return output.getvalue()


class _BoundedBuffer(io.BytesIO):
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
