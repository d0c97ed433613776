"""What each group of methods of a knowledge base builds on."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Self

from hornbeam.model.errors import Notice
from hornbeam.reasoning.repository import Repository


class Core:
    def __init__(self, repository: Repository) -> None:
        self._repository = repository

    @classmethod
    def load(cls, *sources: object, **options: Any) -> Self:
        return cls(Repository.load(*sources, **options))

    @property
    def prefixes(self) -> Mapping[str, str]:
        return self._repository.prefixes

    @property
    def notices(self) -> tuple[Notice, ...]:
        return self._repository.notices

    def add(self, *sources: object, **options: Any) -> None:
        self._repository.add(*sources, **options)

    def update(self, **options: Any) -> None:
        self._repository.update(**options)
