"""The shapes of the JSON that the service sends. Later releases may add members."""

from __future__ import annotations

from typing import Any, Literal

from pydantic import BaseModel


class Problem(BaseModel):
    """An RFC 9457 problem document. `source`, `line` and `column` place bad input."""

    type: str
    title: str
    status: int
    code: str
    detail: str
    hint: str | None = None
    source: str | None = None
    line: int | None = None
    column: int | None = None
    clashes: list[dict[str, Any]] | None = None


class Result(BaseModel):
    """What the command of the same name prints with `--format json`."""

    complete: bool
    notices: list[str]


class Conversion(Result):
    text: str
    media_type: str


class Source(BaseModel):
    name: str
    url: str
    media_type: str | None
    size: int
    etag: str
    endpoint: str | None


class KnowledgeBase(Result):
    name: str
    url: str
    revision: int
    settings: dict[str, Any]
    sources: list[Source]
    consistent: bool
    summary: list[str]
    prefixes: dict[str, str]


class KnowledgeBases(BaseModel):
    knowledge_bases: list[KnowledgeBase]


class Progress(BaseModel):
    activity: str
    share: float | None


class Job(BaseModel):
    id: str
    url: str
    kb: str
    task: str
    request: dict[str, Any]
    state: Literal["queued", "running", "done", "failed", "cancelled"]
    progress: Progress
    created: str
    started: str | None = None
    ended: str | None = None
    result: dict[str, Any] | None = None
    error: Problem | None = None


class Jobs(BaseModel):
    jobs: list[Job]


class Health(BaseModel):
    status: Literal["ok"]
    version: str
