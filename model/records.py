"""The decorator of our internal value classes."""

from __future__ import annotations

from dataclasses import dataclass, field, fields
from typing import Any, TypeVar, dataclass_transform

Class = TypeVar("Class")


@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def record(cls: type[Class]) -> type[Class]:
    """A hashable dataclass with slots, which the type checker keeps frozen.

    One that is frozen at run time too takes twice as long to define, which every start pays,
    and three times as long to instantiate. Only what users get to hold is worth that.
    """
    if "__repr__" not in vars(cls):
        cls.__repr__ = _show  # type: ignore[method-assign]
    # Without a docstring, `dataclass` would work one out from the signature.
    cls.__doc__ = cls.__doc__ or cls.__name__
    return dataclass(cls, slots=True, unsafe_hash=True, repr=False)


def _show(self: Any) -> str:
    shown = (f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
    return f"{type(self).__qualname__}({', '.join(shown)})"
