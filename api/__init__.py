"""Hornbeam: OWL and rules in one reasoner, RIF interchange, rule learning.

What `__all__` lists is public, as are the methods and attributes without a leading underscore of
those objects and of the results that they return. Every other module is internal.
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

# Imported for its hook, which must be in place before any fork, whoever starts the JVM.
import hornbeam.reasoning.owl.tableau.forks  # noqa: F401

if TYPE_CHECKING:
    from hornbeam.cluster import materialize_on_spark
    from hornbeam.conversion.converting import convert
    from hornbeam.interchange.inputs import Endpoint, Text
    from hornbeam.knowledge_base import KnowledgeBase
    from hornbeam.model.errors import HornbeamError, InconsistencyError, InputError, LimitError
    from hornbeam.reasoning.builtins.user_functions import register_function

__all__ = [
    "Endpoint",
    "HornbeamError",
    "InconsistencyError",
    "InputError",
    "KnowledgeBase",
    "LimitError",
    "Text",
    "convert",
    "materialize_on_spark",
    "register_function",
]

# Each is imported on first use, so that `hornbeam --help` loads no engine.
_MODULES = {
    "Endpoint": "interchange.inputs",
    "HornbeamError": "model.errors",
    "InconsistencyError": "model.errors",
    "InputError": "model.errors",
    "KnowledgeBase": "knowledge_base",
    "LimitError": "model.errors",
    "Text": "interchange.inputs",
    "convert": "conversion.converting",
    "materialize_on_spark": "cluster",
    "register_function": "reasoning.builtins.user_functions",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'hornbeam' has no attribute {name!r}")
    return getattr(import_module(f"hornbeam.{_MODULES[name]}"), name)
