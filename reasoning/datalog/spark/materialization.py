"""From files on shared storage to the closure on shared storage."""

from __future__ import annotations

import os
import sys
import threading
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from pyspark import SparkConf, SparkContext
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame, SparkSession
from pyspark.sql import functions as sql

from hornbeam.model.budget import Budget
from hornbeam.model.errors import InputError, Notice
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI
from hornbeam.model.traversal import walk
from hornbeam.model.vocabulary import RDF
from hornbeam.reasoning.datalog.spark.files import read_triples, write_triples
from hornbeam.reasoning.datalog.spark.fixpoint import SparkClosure
from hornbeam.reasoning.datalog.spark.tables import text_frame
from hornbeam.reasoning.store.export import left_out_of_rdf
from hornbeam.reasoning.store.rows import TRIPLES
from hornbeam.reasoning.theory import Theory

# An automatic broadcast would carry a table of facts through the driver.
_SETTINGS = {
    "spark.sql.autoBroadcastJoinThreshold": "-1",
    "spark.sql.adaptive.autoBroadcastJoinThreshold": "-1",
    "spark.sql.constraintPropagation.enabled": "false",
}


class _Application:
    """The Spark application of this process. There is one at most, shared by all threads."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._started: SparkContext | None = None

    @contextmanager
    def use(self, master: str | None) -> Iterator[None]:
        """Starts it if none runs. Only one that was started here is stopped, by its last user."""
        with self._lock:
            settings = SparkConf().setAppName(f"hornbeam-{uuid.uuid4().hex[:8]}")
            settings.set("spark.log.level", "ERROR").set("spark.ui.showConsoleProgress", "false")
            os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
            context = SparkContext.getOrCreate(settings.setMaster(master) if master else settings)
            # An application that was running already ignores the settings, and keeps its name.
            if context.appName == settings.get("spark.app.name"):
                self._started = context
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if self._started and not self._users:
                    self._started.stop()
                    self._started = None


_application = _Application()


@contextmanager
def session(master: str | None) -> Iterator[SparkSession]:
    """A session of our own, in the running application if there is one."""
    try:
        with _application.use(master):
            own = SparkSession.Builder().getOrCreate().newSession()
            for name, value in _SETTINGS.items():
                own.conf.set(name, value)
            yield own
    except PySparkException as error:
        raise InputError(f"Spark: {str(error).strip().splitlines()[0]}") from None


def materialize(
    spark: SparkSession,
    theory: Theory,
    locations: Sequence[str],
    output: str,
    inferred_only: bool,
    budget: Budget,
) -> tuple[Notice, ...]:
    """Writes the closure of a theory and the triples at some locations.

    The axioms among those triples are added to the theory's assertions.
    """
    asserted = _driver_triples(spark, theory)
    if locations:
        asserted = asserted.union(read_triples(spark, locations))
    asserted = asserted.localCheckpoint(eager=False)
    closure = SparkClosure(spark, theory, budget)
    inferred = closure.compute(asserted).join(asserted, ["p", "s", "o"], "left_anti")
    # A derived triple takes a lexical form that its subject has for the value, if there is one.
    forms = asserted.where("written <> o").groupBy("s", "o").agg(sql.min("written").alias("as"))
    inferred = inferred.join(forms, ["s", "o"], "left")
    triples = inferred.select("p", "s", "o", sql.coalesce("as", "o").alias("written"))
    if not inferred_only:
        triples = triples.union(asserted.distinct())
    is_rdf = (
        sql.col("s").rlike("^[<_]") & sql.col("p").startswith("<") & ~sql.col("o").startswith("[")
    )
    budget.report("writing triples")
    write_triples(triples.where(is_rdf), output)
    # Triples that only give a literal its datatype are left out without a notice.
    is_typing = (sql.col("p") == to_text(RDF.type)) & ~sql.col("o").isin(_concluded(theory))
    is_stated = sql.col("p").startswith("<") & ~(sql.col("s").startswith('"') & is_typing)
    assertions = theory.assertions
    may_lose = theory.rules or assertions.generalized_keys or assertions.terms.has_other_kind
    left_out = triples.where(~is_rdf & is_stated).count() if may_lose else 0
    return (*closure.notices, *left_out_of_rdf(left_out))


def _concluded(theory: Theory) -> list[str]:
    return [to_text(node) for node in walk(*theory.heads) if isinstance(node, IRI)]


def _driver_triples(spark: SparkSession, theory: Theory) -> DataFrame:
    assertions = theory.assertions
    joins = " ".join(f"JOIN {assertions.terms.table} by_{n} ON by_{n}.id = {n}" for n in "pso")
    cells = "by_p.text, by_s.text, by_o.text, coalesce(written, by_o.text)"
    rows = assertions.database.rows(f"SELECT {cells} FROM {assertions.table(TRIPLES)} {joins}")
    return text_frame(spark, rows, ("p", "s", "o", "written"))
