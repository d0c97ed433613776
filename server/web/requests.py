"""The models that validate requests. Their fields are named as the commands' options are."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

from hornbeam.interchange.inputs import Text
from hornbeam.interchange.syntaxes import TARGETS
from hornbeam.reasoning.settings import CHOICES

if TYPE_CHECKING:
    Profile = str
    Semantics = str
    Answers = str
    Engine = str
    Clashes = str
    TargetSyntax = str
else:
    TargetSyntax = Literal[TARGETS]
    Profile, Semantics, Answers, Engine, Clashes = (
        Literal[CHOICES[name]] for name in ("profile", "semantics", "answers", "engine", "clashes")
    )


def _integral_float_to_int(value: Any) -> Any:
    """JSON does not tell 3.0 from 3."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _parse_boolean(value: Any) -> bool:
    if value not in ("true", "false"):
        raise ValueError("it is true or false")
    return bool(value == "true")


KnowledgeBaseName = Annotated[
    str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$", examples=["default"])
]
SOURCE_NAME = r"^[^\x00-\x1f\x7f/\\]{1,255}$"
SourceName = Annotated[str, Field(pattern=SOURCE_NAME, examples=["data.ttl"])]
Name = Annotated[str, Field(min_length=1, description="An IRI, or a prefixed name.")]
Seconds = Annotated[float, Field(gt=0, le=1e9, description="At most the service's own limit.")]
Count = Annotated[int, Field(ge=0, le=10**9), BeforeValidator(_integral_float_to_int)]
Positive = Annotated[int, Field(ge=1, le=10**9), BeforeValidator(_integral_float_to_int)]
Share = Annotated[float, Field(ge=0, le=1)]
Flag = Annotated[bool, BeforeValidator(_parse_boolean), WithJsonSchema({"type": "boolean"})]
AbsoluteIRI = Annotated[str, Field(pattern=r'^[A-Za-z][A-Za-z0-9+.-]*:[^\x00-\x20<>"{}|^`\\]*$')]
Prefixes = dict[
    Annotated[str, Field(pattern=r"^([A-Za-z]([A-Za-z0-9_.-]*[A-Za-z0-9_-])?)?$")], AbsoluteIRI
]


class RequestModel(BaseModel):
    """A member that is null or absent has the library's default."""

    model_config = ConfigDict(extra="forbid")

    def options(self, *without: str) -> dict[str, Any]:
        return self.model_dump(exclude_none=True, exclude={"timeout", *without})


class TimeoutOptions(RequestModel):
    timeout: Seconds | None = None


class ReasoningOptions(TimeoutOptions):
    profile: Profile | None = None
    semantics: Semantics | None = None


class AnswerOptions(ReasoningOptions):
    answers: Answers | None = None


class ReadingOptions(RequestModel):
    prefixes: (
        Annotated[Prefixes, Field(json_schema_extra={"additionalProperties": False})] | None
    ) = None
    fetch_imports: bool | None = None
    shacl_rules: bool | None = None
    encoding: Annotated[str, Field(pattern=r"^[A-Za-z0-9_.:-]{1,40}$")] | None = None
    triples: bool | None = None
    header: bool | None = None
    delimiter: Annotated[str, Field(min_length=1, max_length=3)] | None = None
    decimal: Literal[".", ","] | None = None


class InlineDocument(RequestModel):
    """Its syntax comes from `media_type`, else from `name` and `content`."""

    content: str
    name: SourceName = "text"
    media_type: str | None = None


def as_text(document: InlineDocument | str, name: str) -> Text:
    """Wraps a client's string, which the library could otherwise take for a file name."""
    if isinstance(document, str):
        return Text(document, name)
    return Text(document.content, document.name, document.media_type)


class WriteOptions(TimeoutOptions):
    allow_inconsistent: Flag = False
