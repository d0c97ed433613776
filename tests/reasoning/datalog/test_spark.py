"""The Spark engine against DuckDB's, with executors in processes of their own on loopback."""

import gzip
import os
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pytest
import rdflib

from hornbeam import (
    InconsistencyError,
    InputError,
    KnowledgeBase,
    Text,
    materialize_on_spark,
    register_function,
)
from tests.reasoning.datalog import generators as g

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def spark():
    pyspark = pytest.importorskip("pyspark", reason="needs the extra `spark`")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
        patch.setenv("SPARK_HOME", os.path.dirname(pyspark.__file__))
        patch.setenv("SPARK_SCALA_VERSION", "2.13")
        patch.setenv("PYSPARK_PYTHON", sys.executable)
        builder = pyspark.sql.SparkSession.builder.master("local-cluster[2,1,1024]")
        builder = builder.config("spark.sql.shuffle.partitions", 2).config(
            "spark.ui.enabled", False
        )
        # Far less than LUBM's facts, so that a task that returned them would fail.
        session = builder.config("spark.driver.maxResultSize", "500k").getOrCreate()
        yield session
        session.stop()


def written(folder):
    return [line for part in folder.glob("part-*") for line in part.read_text().splitlines()]


def named(lines):
    return sorted(line for line in lines if "_:" not in line)


def check_against_duckdb(sources, tmp_path):
    materialize_on_spark(*sources, output=tmp_path / "spark.nt", profile="rl")
    KnowledgeBase.load(*sources, profile="rl").materialize().serialize(tmp_path / "duckdb.nt")
    expected = (tmp_path / "duckdb.nt").read_text().splitlines()
    assert named(written(tmp_path / "spark.nt")) == named(expected)
    assert len(written(tmp_path / "spark.nt")) == len(expected)


def ntriples(turtle):
    return rdflib.Graph().parse(data=g.PREFIXES + turtle, format="turtle").serialize(format="nt")


def test_lubm(spark, data, write, tmp_path):
    facts = write("lubm.nt", gzip.decompress((data / "lubm/lubm1.nt.gz").read_bytes()))
    check_against_duckdb([data / "lubm/univ-bench.owl", facts], tmp_path)


@pytest.mark.parametrize("seed", range(3))
def test_random_programs(spark, seed, write, tmp_path):
    draw = random.Random(seed)
    rules = g.program_text(draw, [g.random_rule(draw) for _ in range(5)], g.random_facts(draw, 8))
    facts = write("facts.nt", ntriples(g.turtle_of(g.random_triple(draw) for _ in range(12))))
    check_against_duckdb([facts, Text(g.PREFIXES + rules, "program.rules")], tmp_path)


def test_equality_values_and_axioms_on_the_cluster(spark, write, tmp_path):
    turtle = """:mother a owl:FunctionalProperty . :x :mother :m, :n . :m :size "a'b\\\\" , 2.50 .
        [ owl:onProperty :size ; owl:hasValue 2.5 ] rdfs:subClassOf :Tall ."""
    facts = write("facts.nt", ntriples(turtle))
    materialize_on_spark(facts, output=tmp_path / "out.parquet", inferred_only=True)
    materialize_on_spark(tmp_path / "out.parquet", output=tmp_path / "out.nt", profile="none")
    lines = {line.replace(g.BASE, "") for line in written(tmp_path / "out.nt")}
    assert f"<n> <{rdflib.RDF.type}> <Tall> ." in lines
    assert '<n> <size> "a\'b\\\\" .' in lines
    assert "<x> <mother> <m> ." not in lines


def test_builtins_and_a_users_function_on_the_cluster(spark, write, tmp_path):
    register_function(f"{g.BASE}tripled", lambda number: number * 3)
    rules = """cost(X, tripled(N) + 1) :- size(X, N), size(Y, M), N < M, 0 = M mod 2.
        cube(X, 7 - N * N * N) :- size(X, N), N * N != 16."""
    sizes = ':a :size 1 . :b :size 2.5 . :c :size 4 . :d :size 999999, -999999999, "x", 1e0 .'
    facts = write("facts.nt", ntriples(sizes))
    check_against_duckdb([Text(f"@prefix : <{g.BASE}> . {rules}", "my.rules"), facts], tmp_path)
    assert sum('"8.5"' in line for line in written(tmp_path / "spark.nt")) == 1


def test_a_call_from_another_thread_leaves_the_application_running(spark, write, tmp_path):
    facts = write("facts.nt", ntriples(":x :p :y ."))
    with ThreadPoolExecutor(1) as pool:
        pool.submit(materialize_on_spark, facts, output=tmp_path / "o.nt", profile="none").result()
    assert len(written(tmp_path / "o.nt")) == 1
    assert spark.range(3).count() == 3


def test_an_application_that_was_started_for_the_call_is_stopped():
    pytest.importorskip("pyspark", reason="needs the extra `spark`")
    script = """
from hornbeam.reasoning.datalog.spark.materialization import session
with session("local[1]") as outer:
    with session("local[1]"):
        pass
    context = outer.sparkContext._jsc.sc()
    print(context.isStopped())
print(context.isStopped())"""
    environment = {**os.environ, "SPARK_LOCAL_IP": "127.0.0.1"}
    command = [sys.executable, "-c", script]
    ran = subprocess.run(command, env=environment, capture_output=True, text=True, check=True)
    assert ran.stdout.split() == ["False", "True"]


def test_a_clash_is_named_and_nothing_is_written(spark, write, tmp_path):
    facts = write("facts.nt", ntriples(":A owl:disjointWith :B . :x a :A, :B ."))
    with pytest.raises(InconsistencyError, match="disjoint classes"):
        materialize_on_spark(facts, output=tmp_path / "out.nt")
    assert not (tmp_path / "out.nt").exists()


@pytest.mark.parametrize(
    ("name", "text", "options", "words"),
    [
        ("a.rules", "p(f(X)) :- q(X).", {}, "function terms"),
        ("a.rules", "p(a).", {"semantics": "stable"}, "--semantics stable"),
        ("a.nt", "<urn:a> <urn:b> .", {}, "in the line <urn:a> <urn:b>"),
    ],
)
def test_what_cannot_run_is_refused_by_name(spark, name, text, options, words, write, tmp_path):
    with pytest.raises(InputError, match=words):
        materialize_on_spark(write(name, text), output=tmp_path / "out.nt", **options)
