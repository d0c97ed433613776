"""Keeps a forked process away from the JVM that it inherits.

A fork copies the JVM without its threads, so whatever waits for one of them hangs. `hornbeam`
imports this module at once, because the JVM may be another library's.
"""

from __future__ import annotations

import gc
import importlib
import os
import sys
from contextlib import suppress

_has_inherited_jvm = False


def has_inherited_jvm() -> bool:
    return _has_inherited_jvm


def _is_jvm_running() -> bool:
    is_started = getattr(sys.modules.get("jpype"), "isJVMStarted", None)
    return bool(is_started and is_started())


def _abandon_jvm() -> None:
    global _has_inherited_jvm
    if _is_jvm_running():
        _has_inherited_jvm = True
        # JPype would wait for the JVM at the exit, and have it collect garbage when Python does.
        vars(importlib.import_module("jpype.config"))["onexit"] = False
        gc.callbacks[:] = [f for f in gc.callbacks if getattr(f, "__module__", "") != "_jpype"]


def _lacks_jvm_threads() -> bool:
    """Whether this process lacks the threads that every JVM has. Only Linux tells."""
    names = set()
    for task in os.listdir("/proc/self/task") if os.path.isdir("/proc/self/task") else ():
        # The thread may have ended meanwhile.
        with suppress(OSError), open(f"/proc/self/task/{task}/comm", "rb") as file:
            names.add(file.read().strip())
    return bool(names) and names.isdisjoint({b"VM Thread", b"Signal Dispatch"})


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_abandon_jvm)
if _is_jvm_running() and _lacks_jvm_threads():  # the fork came before this import
    _abandon_jvm()
