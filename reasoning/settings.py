"""The choices that say what a knowledge base means, and how it is computed."""

from __future__ import annotations

from dataclasses import dataclass

from hornbeam.model.errors import InputError, UnsupportedError

CHOICES = {
    "profile": ("auto", "none", "rdfs", "rl", "dl"),
    "semantics": ("stratified", "stable", "well-founded", "dl+log", "first-order"),
    "answers": ("certain", "possible"),
    "engine": ("auto", "duckdb", "clingo", "owlrl", "spark"),
    "clashes": ("refuse", "set-aside"),
}
SETTING_NAMES = (*CHOICES, "unique_names")
_NOUNS = {"clashes": "treatment of clashes"}


@dataclass(frozen=True)
class Settings:
    profile: str = "auto"
    semantics: str = "stratified"
    answers: str = "certain"
    engine: str = "auto"
    clashes: str = "refuse"
    unique_names: bool = False

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in choices:
                raise InputError(
                    f"there is no {_NOUNS.get(name, name)} {getattr(self, name)!r}",
                    hint=f"choose one of {', '.join(choices)}",
                )
        if not isinstance(self.unique_names, bool):
            raise InputError(f"unique_names is True or False, not {self.unique_names!r}")
        if self.engine == "spark":
            raise UnsupportedError(
                "the Spark engine only materialises",
                hint="use `hornbeam materialize`, or `materialize_on_spark` in Python",
            )

    @property
    def horn_profile(self) -> str:
        """Which rules the Horn engines run. Those of owlrl follow the RDF-Based Semantics."""
        return "rl" if self.engine == "owlrl" and self.profile in ("auto", "dl") else self.profile
