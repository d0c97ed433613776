"""Materialisation on a Spark cluster."""

from __future__ import annotations

import os
import re
from dataclasses import replace
from importlib.util import find_spec
from typing import Any

from hornbeam.knowledge_base import KnowledgeBase, repository_of
from hornbeam.model.budget import Timeout
from hornbeam.model.errors import InputError, UnsupportedError
from hornbeam.reasoning.plan import profile_notices
from hornbeam.results.base import Result

_ON_SHARED_STORAGE = re.compile(r"\.(nt(\.gz|\.bz2)?|parquet)/?$", re.IGNORECASE)


def materialize_on_spark(
    *sources: object,
    output: str | os.PathLike[str],
    master: str | None = None,
    inferred_only: bool = False,
    timeout: Timeout = None,
    **options: Any,
) -> Result:
    """Writes the closure to the new folder `output`, whose name ends in .nt, .nt.gz or .parquet.

    The executors read the sources whose names end like that; the driver reads the others, as
    `KnowledgeBase.load` does with `options`. A running Spark application is used if there is one.
    """
    if find_spec("pyspark") is None:
        raise InputError("PySpark is not installed", hint="install Hornbeam with its extra `spark`")
    if not _is_shared(output):
        raise InputError(f"the name of {output} must end in .nt, .nt.gz or .parquet")
    if "://" not in str(output) and os.path.exists(output):
        raise InputError(f"{output} exists already", hint="Spark writes a new folder of parts")
    from hornbeam.reasoning.datalog.spark import materialization

    on_driver = (source for source in sources if not _is_shared(source))
    local = repository_of(KnowledgeBase.load(*on_driver, timeout=timeout, **options))
    settings = local.settings
    if settings.profile == "dl" or settings.semantics != "stratified":
        what = "--profile dl" if settings.profile == "dl" else f"--semantics {settings.semantics}"
        raise UnsupportedError(f"the Spark engine cannot run {what}")
    profile = "rl" if settings.profile == "auto" else settings.profile
    if settings.unique_names or settings.clashes != "refuse":
        what = "--unique-names" if settings.unique_names else "--clashes set-aside"
        raise UnsupportedError(f"the Spark engine cannot run {what}")
    theory = local.theory(replace(settings, profile=profile))
    for rule in theory.inflationary_rules:
        message = "the Spark engine cannot run a SHACL rule that is not stratified"
        raise UnsupportedError(f"{message}: {theory.display.rule(rule)}", rule.position)
    locations = [str(source) for source in sources if _is_shared(source)]
    with materialization.session(master) as spark:
        notices = materialization.materialize(
            spark, theory, locations, str(output), inferred_only, local.budget()
        )
    return Result((*local.notices, *theory.notices, *notices, *profile_notices(theory)))


def _is_shared(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and bool(_ON_SHARED_STORAGE.search(str(source)))
