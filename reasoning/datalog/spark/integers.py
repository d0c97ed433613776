"""Arithmetic and comparisons on small integers as Spark's own expressions."""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from operator import and_
from typing import Any

from pyspark.sql import Column
from pyspark.sql import functions as sql

from hornbeam.model.terms import Literal
from hornbeam.model.vocabulary import XSD
from hornbeam.reasoning.datalog.engines.computation import ComputedCondition
from hornbeam.reasoning.expressions.integers import integer_function
from hornbeam.reasoning.expressions.tree import Apply, inputs_of, subexpressions

_SUFFIX = f'"^^<{XSD.integer.value}>'
_DIGITS_OF_LONG = 18


def on_integers(
    computation: ComputedCondition, names: Sequence[str]
) -> tuple[Column, Column] | None:
    """Which rows of inputs this covers, and for those the test or the text of the result."""
    expression = computation.expression
    if expression is None or not inputs_of(expression):
        return None
    function: Any = integer_function(expression, computation.inputs.index)
    leaves = [node for node in subexpressions(expression) if not isinstance(node, Apply)]
    constants = [leaf.lexical for leaf in leaves if isinstance(leaf, Literal)]
    # A sum or a product has no more digits than its operands together.
    digits = (_DIGITS_OF_LONG - sum(map(len, constants))) // (len(leaves) - len(constants))
    if function is None or digits < 1:
        return None
    pattern = rf'^"(-?[0-9]{{1,{digits}}})\Q{_SUFFIX}\E$'
    # Spark may compute an expression before the filter that guards it, so others count as 0.
    numbers = [sql.regexp_extract(name, pattern, 1) for name in names]
    value = function([sql.when(each != "", each).otherwise("0").cast("long") for each in numbers])
    if computation.outputs:
        value = sql.concat(sql.lit('"'), value.cast("string"), sql.lit(_SUFFIX))
    return reduce(and_, (each != "" for each in numbers)), value
