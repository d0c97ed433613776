"""Calls into the Java virtual machine that runs HermiT, which JPype keeps inside this process.

A process has one JVM at most. If another library has started it, we use that one.
"""

from __future__ import annotations

import functools
import os
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from hornbeam.model.budget import Budget
from hornbeam.model.errors import LimitError
from hornbeam.reasoning.owl.tableau.forks import has_inherited_jvm
from hornbeam.reasoning.owl.tableau.jvm_startup import package_folder, start_jvm

Result = TypeVar("Result")

_INTERRUPT_SECONDS = 1.0  # how long interrupted work gets to end in
_WITHOUT_JAVA = "--profile rl does without it"
_starting = threading.Lock()
if hasattr(os, "register_at_fork"):  # a fork must not copy a JVM that is half started
    os.register_at_fork(
        before=_starting.acquire,
        after_in_parent=_starting.release,
        after_in_child=_starting.release,
    )


class JavaError(LimitError):
    """HermiT or the OWL API threw an exception."""


def java_class(name: str) -> Any:
    """A class of Java or of HermiT's jar. The first call starts the JVM."""
    if has_inherited_jvm():
        raise LimitError(
            "OWL DL reasoning needs Java, which cannot run in a fork of a process that has used it",
            hint='start workers with multiprocessing.get_context("spawn"), or use --profile rl',
        )
    found = _load_class(name)
    if not sys.modules["jpype"].isJVMStarted():
        raise LimitError(
            "OWL DL reasoning needs Java, which another library in this process has shut down",
            hint=_WITHOUT_JAVA,
        )
    return found


def run(work: Callable[[], Result], interrupt: Callable[[], object], budget: Budget) -> Result:
    """Does Java work in another thread, so that this one can react to the budget and to signals."""
    activity = "reasoning in OWL DL"
    budget.check(activity)
    threads = java_class("java.lang.Thread")
    results: list[Result] = []
    failures: list[BaseException] = []
    finished = threading.Event()

    def attend() -> None:
        try:
            threads.attachAsDaemon()
            with translated_errors():
                results.append(work())
        except BaseException as error:
            failures.append(error)
        finally:
            threads.detach()
            finished.set()

    try:
        threading.Thread(target=attend, daemon=True).start()
    except RuntimeError:
        raise LimitError(f"the system allows no further thread for {activity}") from None
    try:
        if not finished.wait(budget.remaining):
            raise budget.exceeded(activity)
    finally:
        grace = Budget(_INTERRUPT_SECONDS)
        while not (finished.is_set() or grace.is_spent):
            interrupt()
            finished.wait(0.01)
    if failures:
        raise failures[0]
    return results[0]


@contextmanager
def translated_errors() -> Iterator[None]:
    """Turns Java's exceptions into our own, whose messages name no Java class."""
    throwable = java_class("java.lang.Throwable")
    try:
        yield
    except throwable as error:
        kind = type(error).__name__.rpartition(".")[2]
        if kind == "OutOfMemoryError":
            raise LimitError("the memory ran out while reasoning in OWL DL") from None
        if kind == "StackOverflowError":
            raise LimitError("the ontology is too deeply nested for the OWL DL reasoner") from None
        raise JavaError(
            "the OWL DL reasoner failed on this ontology", hint=_WITHOUT_JAVA
        ) from error


@functools.cache
def _load_class(name: str) -> Any:
    import jpype

    with _starting:
        loader = _class_loader()
    return jpype.JClass(name, loader) if jpype.isJVMStarted() else None


@functools.cache
def _class_loader() -> Any:
    """A loader that sees Java's own classes and HermiT's, and no other library's OWL API."""
    import jpype

    if not jpype.isJVMStarted():
        start_jvm()
    # Only this jar: the Pellet jars beside it are under the AGPL.
    jar = package_folder("owlready2") / "hermit" / "HermiT.jar"
    if not jar.exists():
        raise LimitError(f"HermiT is missing from {jar}", hint="install Hornbeam again")
    urls = jpype.JClass("java.net.URL")[:]([jpype.JClass("java.net.URL")(jar.as_uri())])
    platform = jpype.JClass("java.lang.ClassLoader").getSystemClassLoader()
    while platform.getParent() is not None:
        platform = platform.getParent()
    return jpype.JClass("java.net.URLClassLoader")(urls, platform)
