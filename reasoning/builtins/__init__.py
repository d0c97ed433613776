"""The built-ins of RIF-DTB and SWRL, and the aggregates, defined once for every engine."""

from hornbeam.reasoning.builtins.registry import (
    aggregate,
    apply_function,
    can_solve,
    check_builtin,
    solve_predicate,
)

__all__ = ["aggregate", "apply_function", "can_solve", "check_builtin", "solve_predicate"]
