"""What clients may send. The names are those of the commands' options."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, WithJsonSchema

from hornbeam.interchange.inputs import Text
from hornbeam.reasoning.settings import CHOICES

if TYPE_CHECKING:
    Profile = str
    Semantics = str
    Answers = str
    Engine = str
else:
    Profile, Semantics, Answers, Engine = (
        Literal[CHOICES[name]] for name in ("profile", "semantics", "answers", "engine")
    )


def _whole(value: Any) -> Any:
    """In JSON 3.0 is the number 3."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _truth(value: Any) -> bool:
    if value not in ("true", "false"):
        raise ValueError("it is true or false")
    return bool(value == "true")


BaseName = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$", examples=["default"])]
SourceName = Annotated[str, Field(pattern=r"^[^\x00-\x1f\x7f/\\]{1,255}$", examples=["data.ttl"])]
Name = Annotated[str, Field(min_length=1, description="An IRI, or a prefixed name.")]
Seconds = Annotated[float, Field(gt=0, le=1e9, description="At most the service's own limit.")]
Count = Annotated[int, Field(ge=0, le=10**9), BeforeValidator(_whole)]
Positive = Annotated[int, Field(ge=1, le=10**9), BeforeValidator(_whole)]
Share = Annotated[float, Field(ge=0, le=1)]
Flag = Annotated[bool, BeforeValidator(_truth), WithJsonSchema({"type": "boolean"})]
AbsoluteIRI = Annotated[str, Field(pattern=r'^[A-Za-z][A-Za-z0-9+.-]*:[^\x00-\x20<>"{}|^`\\]*$')]
Prefixes = dict[
    Annotated[str, Field(pattern=r"^([A-Za-z]([A-Za-z0-9_.-]*[A-Za-z0-9_-])?)?$")], AbsoluteIRI
]


class Request(BaseModel):
    """None, like leaving a member out, stands for the library's default."""

    model_config = ConfigDict(extra="forbid")
    needs_body: ClassVar[bool] = True

    def options(self, *without: str) -> dict[str, Any]:
        return self.model_dump(exclude_none=True, exclude={"timeout", *without})


class Timed(Request):
    timeout: Seconds | None = None


class Reasoning(Timed):
    profile: Profile | None = None
    semantics: Semantics | None = None


class Answering(Reasoning):
    answers: Answers | None = None


class Reading(Request):
    prefixes: (
        Annotated[Prefixes, Field(json_schema_extra={"additionalProperties": False})] | None
    ) = None
    fetch_imports: bool | None = None
    encoding: Annotated[str, Field(pattern=r"^[A-Za-z0-9_.:-]{1,40}$")] | None = None
    triples: bool | None = None
    header: bool | None = None
    delimiter: Annotated[str, Field(min_length=1, max_length=3)] | None = None
    decimal: Literal[".", ","] | None = None


class Document(Request):
    """Its syntax comes from `media_type`, else from `name` and `content`."""

    content: str
    name: SourceName = "text"
    media_type: str | None = None


def as_text(document: Document | str, name: str) -> Text:
    """The library takes some strings for the names of files, so it is never given a client's."""
    if isinstance(document, str):
        return Text(document, name)
    return Text(document.content, document.name, document.media_type)


class Writing(Timed):
    allow_inconsistent: Flag = False
