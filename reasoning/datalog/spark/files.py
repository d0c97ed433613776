"""Triples on shared storage: N-Triples, or Parquet with a term in N-Triples syntax in each cell."""

from __future__ import annotations

import re
from collections.abc import Sequence
from functools import reduce

from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as sql

from hornbeam.model.errors import InputError, Position
from hornbeam.reasoning.datalog.spark import functions
from hornbeam.reasoning.store.files import CANONICAL_IRI

PARQUET_COLUMNS = ("subject", "predicate", "object")

# A line of IRIs and plain strings needs no Python.
# Its repetitions are made possessive, or Java's matcher would recurse for each percent-escape.
_IRI = CANONICAL_IRI.replace("]*)*", "]*+)*+")
_PLAIN_LINE = rf'^({_IRI}) ({_IRI}) ({_IRI}|"[^"\\\x00-\x1f\x7f\ufffe\uffff]*") \.$'


def is_parquet(location: str) -> bool:
    return bool(re.search(r"\.parquet/?$", location, re.IGNORECASE))


def read_triples(spark: SparkSession, locations: Sequence[str]) -> DataFrame:
    """The columns `p, s, o` by value, and `written`. Each location has its own blank nodes."""
    frames = (_read(spark, each, f"f{number}_") for number, each in enumerate(locations))
    return reduce(DataFrame.union, frames)


def _read(spark: SparkSession, location: str, scope: str) -> DataFrame:
    if is_parquet(location):
        line = sql.concat_ws(" ", *PARQUET_COLUMNS, sql.lit("."))
        lines = spark.read.parquet(location).select(line.alias("value"))
    else:
        lines = spark.read.text(location)
    lines = lines.select(sql.regexp_replace("value", "^\ufeff", "").alias("value"))
    is_plain = sql.col("value").rlike(_PLAIN_LINE)
    words = sql.split(sql.expr("left(value, length(value) - 2)"), " ", 3)
    plain = lines.where(is_plain).select(words[1], words[0], words[2], words[2])
    odd = lines.where(~is_plain & ~sql.col("value").rlike(r"^\s*(#.*)?$"))
    parse = sql.udf(functions.parse_line, "array<string>", useArrow=False)
    parsed = odd.select(parse("value").alias("terms")).localCheckpoint()
    for ((text, cause),) in parsed.where(sql.size("terms") != 3).take(1):
        raise InputError(f"{cause}, in the line {text}", Position(location))
    s, p, o = (_scoped(sql.col("terms")[place], scope) for place in range(3))
    others = parsed.select(p, s, sql.udf(functions.value_of, "string", useArrow=False)(o), o)
    return (plain if parsed.isEmpty() else plain.union(others)).toDF("p", "s", "o", "written")


def _scoped(term: Column, scope: str) -> Column:
    return sql.regexp_replace(term, "^_:", f"_:{scope}")


def write_triples(triples: DataFrame, location: str) -> None:
    """Writes the columns `s, p, written` as a new folder of parts."""
    if is_parquet(location):
        triples.select("s", "p", "written").toDF(*PARQUET_COLUMNS).write.parquet(location)
    else:
        lines = triples.select(sql.concat_ws(" ", "s", "p", "written", sql.lit(".")))
        lines.write.text(location, compression="gzip" if location.endswith(".gz") else "none")
