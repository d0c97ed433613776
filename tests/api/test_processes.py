"""A knowledge base as a guest: in forks, pools and threads, and when the system steps in."""

import copy
import multiprocessing
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from rdflib import Namespace

from hornbeam import HornbeamError, InputError, KnowledgeBase, LimitError, Text
from hornbeam.model.budget import Budget
from hornbeam.results import materialization
from tests.support import COMMAND, run

E = Namespace("http://example.org/")
RULES = Text(f"@prefix : <{E}> . ship(ada). ship(bea). afloat(X) :- ship(X).", "fleet.rules")
ONTOLOGY = Text(f"<{E}ship> <http://www.w3.org/2000/01/rdf-schema#subClassOf> <{E}V> .", "o.ttl")
ENDLESS = "n(0). n(Y) :- n(X), Y = X + 1, X < 900000. m(X, Y) :- n(X), n(Y), X * Y < 0."


def many_triples(count):
    return Text("".join(f'<{E}s{n}> <{E}p> "value {n}" .\n' for n in range(count)), "many.nt")


def afloat(knowledge_base):
    return len(knowledge_base.query("?- afloat(X)."))


def in_a_fork(work):
    """What `work` returns in a forked process, or the message of its error."""
    context = multiprocessing.get_context("fork")
    outcomes = context.Queue()

    def child():
        try:
            outcomes.put(work())
        except HornbeamError as error:
            outcomes.put(error.message)

    process = context.Process(target=child, daemon=True)
    process.start()
    try:
        return outcomes.get(timeout=60)
    finally:
        process.join(60)


@pytest.fixture
def temporary_folder(tmp_path, monkeypatch):
    (folder := tmp_path / "tmp").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    return folder


def test_closing_frees_threads_and_files_and_keeps_results(temporary_folder):
    def threads():
        return set(os.listdir("/proc/self/task")) if sys.platform == "linux" else set()

    with KnowledgeBase.load(RULES) as first:  # DuckDB itself may start a thread on first use
        first.query("?- ship(X).")
    before = threads()
    with KnowledgeBase.load(RULES, many_triples(60_000)) as knowledge_base:
        rows = knowledge_base.query("?- afloat(X).")
    assert threads() <= before
    assert not list(temporary_folder.iterdir())
    assert [row.X for row in rows] == [E.ada, E.bea]
    for call in (knowledge_base.check, knowledge_base.update, knowledge_base.mine):
        with pytest.raises(InputError, match="is closed"):
            call()
    knowledge_base.close()


def test_a_fork_gets_a_copy_of_its_own():
    knowledge_base = KnowledgeBase.load(RULES, many_triples(60_000))
    assert afloat(knowledge_base) == 2

    def change():
        with knowledge_base:
            knowledge_base.add(Text("ship(cleo).", "more.rules"))
            return afloat(knowledge_base)

    assert in_a_fork(change) == 3
    assert afloat(knowledge_base) == 2


def test_a_fork_is_told_if_another_thread_was_at_work():
    knowledge_base, started, done = KnowledgeBase.load(RULES), threading.Event(), threading.Event()

    def work():
        with knowledge_base._repository.lock:
            started.set()
            done.wait()

    threading.Thread(target=work, daemon=True).start()
    started.wait()
    message = in_a_fork(lambda: afloat(knowledge_base))
    done.set()
    assert "another thread was using it" in message
    assert afloat(knowledge_base) == 2


@pytest.mark.slow
def test_a_fork_never_writes_to_the_files_that_its_parent_spilled():
    knowledge_base = KnowledgeBase.load(RULES, many_triples(1_500_000), memory_limit="250MB")
    assert afloat(knowledge_base) == 2
    assert "spilled to disk" in in_a_fork(lambda: afloat(knowledge_base))
    assert len(knowledge_base.materialize()) == 1_500_004


def test_threads_see_each_change_whole():
    knowledge_base = KnowledgeBase.load(RULES)

    def work(number):
        knowledge_base.add(Text(f"ship(a{number}). ship(b{number}).", "more.rules"))
        return afloat(knowledge_base)

    with ThreadPoolExecutor(4) as pool:
        assert all(count % 2 == 0 for count in pool.map(work, range(8)))
    assert afloat(knowledge_base) == 18


@pytest.mark.parametrize(
    "ask",
    [
        lambda it: it.query("SELECT * { ?s a ?o }"),
        lambda it: it.check(),
        lambda it: it.entails("?- afloat(ada)."),
        lambda it: it.explain("afloat(ada)"),
        lambda it: it.classify(),
        lambda it: it.instances(":V"),
        lambda it: it.models(),
        lambda it: it.compare("?- afloat(X)."),
        lambda it: it.discover(":ship"),
        lambda it: it.mine(),
    ],
)
def test_results_can_be_pickled(ask):
    with KnowledgeBase.load(RULES, ONTOLOGY) as knowledge_base:
        result = ask(knowledge_base)
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_a_pickled_knowledge_base_is_an_independent_copy():
    original = KnowledgeBase.load(RULES)
    twin = pickle.loads(pickle.dumps(original))
    twin.add(Text("ship(cleo).", "more.rules"))
    assert (afloat(original), afloat(twin)) == (2, 3)


def test_triples_in_a_file_are_copied_whole_and_missed_clearly(temporary_folder, monkeypatch):
    monkeypatch.setattr(materialization, "_LARGEST_IN_MEMORY", 0)
    triples = KnowledgeBase.load(RULES).materialize()
    text, twin = triples.serialize(), copy.copy(triples)
    shutil.rmtree(temporary_folder)
    assert twin.serialize() == text and text.count("\n") == 4
    with pytest.raises(InputError, match="has been removed"):
        triples.serialize()


def test_work_goes_on_after_the_temporary_folder_is_cleaned(temporary_folder):
    knowledge_base = KnowledgeBase.load(RULES)
    triples = knowledge_base.materialize()
    for each in temporary_folder.iterdir():
        shutil.rmtree(each)
    knowledge_base.add(Text("ship(cleo).", "more.rules"))
    assert (len(triples.to_graph()), len(knowledge_base.materialize())) == (4, 6)


def test_sigterm_leaves_no_files(write, temporary_folder):
    rules = write("slow.rules", ENDLESS)
    environment = {**os.environ, "TMPDIR": str(temporary_folder)}
    command = [COMMAND, "materialize", rules, "-o", rules.with_name("out.nt")]
    with subprocess.Popen(command, env=environment) as process:
        while not list(temporary_folder.glob("*/*")) and process.poll() is None:
            time.sleep(0.02)
        process.terminate()
    assert process.returncode == 128 + signal.SIGTERM
    assert not list(temporary_folder.iterdir())
    assert not rules.with_name("out.nt").exists()


def test_a_fault_of_ours_is_not_status_1(write):
    script = (
        "import hornbeam, hornbeam.commands.main as m; hornbeam.KnowledgeBase.check = None; m.run()"
    )
    command = [sys.executable, "-c", script, "check", write("a.rules", "p(a).")]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 70 and "a fault in Hornbeam" in done.stderr


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_output_to_a_full_disk_is_not_status_1(write):
    with open("/dev/full", "w") as full:
        command = [COMMAND, "check", write("a.rules", "p(a).")]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 3 and "No space left" in done.stderr


def test_output_is_utf_8_under_any_code_page(write):
    rules = write("ports.rules", "port('Gdańsk').")
    environment = {**os.environ, "PYTHONIOENCODING": "cp437"}
    assert "Gdańsk" in run("models", rules, env=environment, encoding="utf-8").stdout


def test_a_part_of_a_time_limit_names_the_whole():
    whole = Budget(20, started=time.monotonic() - 20)
    assert whole.within(60).within(5).exceeded("reasoning").message == (
        "the time limit of 20 s was reached while reasoning"
    )
    assert "share of the time limit of 20 s" in Budget(20).within(0).exceeded("x").message


def test_time_limits_at_the_extremes():
    assert afloat(KnowledgeBase.load(RULES, timeout=float("inf"))) == 2
    with pytest.raises(LimitError, match="of 0 s"):
        KnowledgeBase.load(RULES, timeout=0)
    for bad in (float("nan"), -1, "5"):
        with pytest.raises(InputError, match="number of seconds"):
            KnowledgeBase.load(RULES, timeout=bad)
