"""The JSON bodies of responses, for OpenAPI. Later releases may add members."""

from __future__ import annotations

from typing import Any, Literal

from pydantic import BaseModel


class ProblemBody(BaseModel):
    """An RFC 9457 problem document. `source`, `line` and `column` locate bad input."""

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
    results: list[dict[str, Any]] | None = None


class ResultBody(BaseModel):
    """What the command of the same name prints with `--format json`."""

    complete: bool
    notices: list[str]


class ConversionBody(ResultBody):
    text: str
    media_type: str


class SourceBody(BaseModel):
    name: str
    url: str
    media_type: str | None
    size: int
    etag: str
    endpoint: str | None


class KnowledgeBaseBody(ResultBody):
    name: str
    url: str
    revision: int
    settings: dict[str, Any]
    sources: list[SourceBody]
    consistent: bool
    conforms: bool | None = None
    summary: list[str]
    prefixes: dict[str, str]


class KnowledgeBaseList(BaseModel):
    knowledge_bases: list[KnowledgeBaseBody]


class JobProgress(BaseModel):
    activity: str
    share: float | None


class JobBody(BaseModel):
    id: str
    url: str
    kb: str
    task: str
    request: dict[str, Any]
    state: Literal["queued", "running", "done", "failed", "cancelled"]
    progress: JobProgress
    created: str
    started: str | None = None
    ended: str | None = None
    result: dict[str, Any] | None = None
    error: ProblemBody | None = None


class JobList(BaseModel):
    jobs: list[JobBody]


class HealthBody(BaseModel):
    status: Literal["ok"]
    version: str
