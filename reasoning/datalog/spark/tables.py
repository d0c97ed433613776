"""Facts in Spark tables, and joins over them. The driver keeps only their counts."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Sequence
from functools import partial, reduce
from typing import Any

from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as sql

from hornbeam.model.formulas import Builtin, Formula
from hornbeam.model.operators import USER_FUNCTIONS
from hornbeam.model.term_text import from_text, to_text
from hornbeam.model.terms import BuiltinCall
from hornbeam.model.traversal import walk
from hornbeam.model.vocabulary import INTERNAL
from hornbeam.reasoning.datalog.engines.program import ComputedRelation, EncodedAtom
from hornbeam.reasoning.datalog.engines.sql import Join
from hornbeam.reasoning.datalog.spark import functions
from hornbeam.reasoning.datalog.spark.integers import on_integers
from hornbeam.reasoning.store.database import Row
from hornbeam.reasoning.store.dictionary import TYPE
from hornbeam.reasoning.store.facts import FactSet
from hornbeam.reasoning.store.rows import TRIPLES, Shape, columns

_numbers = itertools.count()


def view(frame: DataFrame) -> str:
    name = f"hornbeam_{next(_numbers)}"
    frame.createOrReplaceTempView(name)
    return name


def text_frame(
    spark: SparkSession, rows: Sequence[Sequence[str]], names: Sequence[str]
) -> DataFrame:
    """Rows from the driver. They travel as one literal, so that no Python worker has to start."""
    lines = "\n".join("\t".join(row) for row in rows)
    line = sql.explode(sql.split(sql.lit(lines), "\n")).alias("line")
    cells = (sql.split("line", "\t")[i].alias(name) for i, name in enumerate(names))
    return spark.range(min(len(rows), 1), numPartitions=1).select(line).select(*cells)


class SparkFacts(FactSet):
    """`terms` holds only the terms of the rules and the schema, and the names of predicates."""

    def __init__(self, spark: SparkSession, schema: FactSet) -> None:
        super().__init__(schema.database, schema.terms)
        self.spark = spark
        self.representatives = schema.representatives
        self.parameters: dict[object, str] = {}
        self._pieces: dict[Shape, list[DataFrame]] = {}

    def constant(self, identifier: int) -> str:
        # Hexadecimal needs no escapes, whatever the session's parser settings are.
        return f"CAST(X'{to_text(self.terms.decode(identifier)).encode().hex()}' AS STRING)"

    def table(self, shape: Shape = TRIPLES) -> str:
        if shape not in self._tables:
            empty = text_frame(self.spark, [], columns(shape)).withColumn("round", sql.lit(0))
            self._tables[shape] = view(empty)
        return self._tables[shape]

    def insert(self, shape: Shape, sql: str, *, distinct: bool = False) -> int:
        return self.insert_frame(shape, self.spark.sql(sql))

    def insert_frame(self, shape: Shape, frame: DataFrame) -> int:
        names = list(columns(shape))
        new = frame.toDF(*names).distinct()
        if shape in self._pieces:
            new = new.join(self.spark.table(self.table(shape)), names, "left_anti")
        # Cutting the lineage keeps each round's plan from holding all earlier ones.
        new = new.localCheckpoint(eager=False)
        concept = f"CASE WHEN p = {self.constant(TYPE)} THEN o END" if shape == TRIPLES else "NULL"
        counts = new.groupBy("p", sql.expr(concept)).count().collect()
        if counts:
            self.round += 1
            pieces = self._pieces.setdefault(shape, [])
            pieces.append(new.withColumn("round", sql.lit(self.round)))
            self._tables[shape] = view(reduce(DataFrame.union, pieces))
            self._note((((shape, self._known(p), self._known(c)), n) for p, c, n in counts), 1)
        return sum(count for _, _, count in counts)

    def parameter_atom(self, names: Sequence[str], rows: Collection[Row]) -> EncodedAtom:
        """An atom for a small table of the schema, which every executor gets whole."""
        name = INTERNAL[f"parameters{next(_numbers)}"]
        predicate = self.terms.encode(name)
        texts = [[to_text(each) for each in (name, *self.terms.decode_all(row))] for row in rows]
        frame = text_frame(self.spark, texts, columns(len(names)))
        self.parameters[predicate] = view(frame.withColumn("round", sql.lit(0)).hint("broadcast"))
        self._sizes[len(names), predicate, None] = len(rows)
        return EncodedAtom(len(names), (predicate, *names))

    def _known(self, text: str | None) -> int | None:
        return None if text is None else self.terms.encode(from_text(text))


class SparkJoin(Join):
    """Computed relations are solved on the executors."""

    facts: SparkFacts
    most_memberships = -1

    def match(self, atom: EncodedAtom, size: float | None = None, table: str = "") -> str:
        return super().match(atom, size, self.facts.parameters.get(atom.arguments[0], table))

    def call(self, call: ComputedRelation) -> None:
        spark = self.facts.spark
        given = [f"x{i}" for i in range(len(call.inputs))]
        frame = spark.sql(self.select(call.inputs, True)) if given else spark.range(1)
        names = [f"x{i}" for i in range(len(given) + len(call.outputs))]
        compiled = None
        if given and call.computation and (found := on_integers(call.computation, given)):
            is_covered, value = found
            compiled = frame.where(is_covered)
            compiled = compiled.select(*given, value) if call.outputs else compiled.where(value)
            frame = frame.where(~is_covered)
        solve: Any
        if call.aggregated:
            function, pattern = call.aggregated
            inner = SparkJoin(self.facts)
            inner.match(pattern)
            members = spark.sql(inner.select(pattern.arguments[1:][: len(given) + 1]))
            values = members.groupBy(*given).agg(sql.collect_list(f"x{len(given)}").alias("values"))
            frame = frame.join(values, given, "left") if given else values
            solve, argument = partial(functions.aggregated, function), sql.col("values")
        else:
            assert call.condition is not None
            solve = partial(
                functions.solutions, _user_functions(call.condition[0]), *call.condition
            )
            argument = sql.array(*given).cast("array<string>")
        results = sql.udf(solve, "array<array<string>>", useArrow=False)(argument)
        outputs = (sql.col("result")[i].alias(name) for i, name in enumerate(names[len(given) :]))
        solved = frame.select(*given, sql.explode(results).alias("result"))
        solved = solved.select(sql.lit(0).alias("solved"), *given, *outputs)
        table = view(solved if compiled is None else solved.union(compiled.select(sql.lit(0), "*")))
        self._attach(table, names, (*call.inputs, *call.outputs), self.size)


def _user_functions(condition: Formula) -> dict[str, Callable[..., object]]:
    """Those that a condition calls. They are pickled, since executors have registered none."""
    called = (
        node.function if isinstance(node, BuiltinCall) else node.predicate
        for node in walk(condition)
        if isinstance(node, Builtin | BuiltinCall)
    )
    return {iri: USER_FUNCTIONS[iri] for iri in called if iri in USER_FUNCTIONS}
