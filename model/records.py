"""The decorator of our internal value classes."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TypeVar, dataclass_transform

Class = TypeVar("Class")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def record(cls: type[Class]) -> type[Class]:
    """A frozen, hashable dataclass with slots."""
    return dataclass(cls, frozen=True, slots=True)
