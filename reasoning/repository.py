"""The state of a knowledge base: its sources, its store, and the reasoners over them."""

from __future__ import annotations

import copy
import tempfile
import threading
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeVar, cast

from hornbeam.interchange.arguments import iri_argument
from hornbeam.interchange.options import LoadOptions
from hornbeam.interchange.syntaxes import RULE_FILE_SYNTAXES
from hornbeam.model.budget import Budget, Progress, Timeout
from hornbeam.model.errors import HornbeamError, LimitError, Notice, resource_errors
from hornbeam.model.formulas import Triple
from hornbeam.model.rules import Document
from hornbeam.model.sources import Source
from hornbeam.model.terms import IRI, Term
from hornbeam.model.vocabulary import RDF, is_reserved
from hornbeam.reasoning.datalog.reasoner import Reasoner
from hornbeam.reasoning.hybrid.rif_imports import combine
from hornbeam.reasoning.loading import read_sources, store_sources
from hornbeam.reasoning.owl.swrl_rules import with_usable_swrl
from hornbeam.reasoning.plan import profile_notices, reasoner_for
from hornbeam.reasoning.rules.normalization import ground_facts
from hornbeam.reasoning.settings import Settings
from hornbeam.reasoning.shacl.stored_shapes import changes_rules, may_have_rules, stored_rules
from hornbeam.reasoning.store.assertions import Assertion, Assertions, Change, Quad
from hornbeam.reasoning.store.database import Database
from hornbeam.reasoning.store.rows import key_of
from hornbeam.reasoning.theory import Theory

if TYPE_CHECKING:
    from hornbeam.reasoning.set_aside import Repair
    from hornbeam.reasoning.vocabulary import Vocabulary

Outcome = TypeVar("Outcome")


@dataclass
class _Derived:
    """All that was computed from one revision of the assertions. It is never used with another."""

    revision: int
    reasoners: dict[Settings, Reasoner] = field(default_factory=dict)
    notices: dict[Settings, tuple[Notice, ...]] = field(default_factory=dict)
    # The names that those notices report as misspelt. A new fact of one makes them out of date.
    misspelt: set[IRI] = field(default_factory=set)
    repairs: dict[Settings, Repair] = field(default_factory=dict)
    caches: dict[object, Any] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        # A reasoner that holds a solver or a JVM starts afresh.
        kept = {k: v for k, v in self.reasoners.items() if v.can_be_saved and not k.unique_names}
        return {**vars(self), "reasoners": kept, "repairs": {}, "caches": {}}


class Repository:
    """What `KnowledgeBase`, the reasoning tasks, the learners and the service work on.

    Questions go through `reasoning`, and changes through `add` and `change`. A change is one
    transaction on the assertions. Whatever was derived then follows it or is thrown away, so no
    error or interruption can leave the two apart.
    """

    def __init__(
        self,
        options: LoadOptions,
        settings: Settings,
        timeout: Timeout = None,
        progress: Progress | None = None,
        memory_limit: int | None = None,
    ) -> None:
        self.options = options
        self.settings = settings
        self.sources: list[Source] = []
        self.assertions = Assertions(Database(memory_limit))
        self._timeout = timeout
        self._progress = progress
        self._derived = _Derived(self.assertions.revision)
        self._latest_settings = settings
        # The revision and the sources before a change, until that has surely ended.
        self._unfinished: tuple[int, list[Source]] | None = None
        self._was_interrupted = False
        self._known_names: set[IRI] = set()

    def __getstate__(self) -> dict[str, Any]:
        timeout = None if isinstance(self._timeout, Budget) else self._timeout
        return {**vars(self), "_timeout": timeout, "_progress": None}

    def load(self, inputs: Sequence[object]) -> Self:
        """Fills a new repository. This needs no transaction: it is closed if anything fails."""
        try:
            budget = self.budget()
            with self.lock, resource_errors(), tempfile.TemporaryDirectory() as folder:
                sources = read_sources(inputs, self.options, Path(folder), budget)
                self.sources = store_sources(sources, self.assertions, Path(folder), budget)
        except BaseException:
            self.close()
            raise
        return self

    def close(self) -> None:
        self.assertions.database.close()
        self._derived = _Derived(self.assertions.revision)

    @property
    def lock(self) -> threading.RLock:
        """Held by `reasoning` and by changes. Hold it to read the store between such calls."""
        return self.assertions.database.lock

    @property
    def prefixes(self) -> Mapping[str, str]:
        """The first source to declare a name keeps it, and files of rules come before others."""
        found = dict(self.options.prefixes)
        for source in sorted(self.sources, key=lambda each: each.syntax not in RULE_FILE_SYNTAXES):
            found = {**source.prefixes, **found}
            found = {**source.document.prefixes, **found} if source.document else found
        return found

    @property
    def notices(self) -> tuple[Notice, ...]:
        found = [notice for source in self.sources for notice in source.notices]
        found += [n for s in self.sources if s.document for n in s.document.notices]
        found += self._derived.notices.get(self._latest_settings, ())
        found += self.repair.notices if self.repair else ()
        return tuple(dict.fromkeys([*found, *self.assertions.notices]))

    @property
    def repair(self) -> Repair | None:
        """What the latest reasoning set aside, if its settings allowed that."""
        return self._derived.repairs.get(self._latest_settings)

    @property
    def reasoners(self) -> Mapping[Settings, Reasoner]:
        """Those that have been made, with what they have inferred."""
        return self._derived.reasoners

    def iri(self, name: object) -> IRI:
        return iri_argument(name, self.prefixes)

    def budget(self, timeout: Timeout = None, progress: Progress | None = None) -> Budget:
        return Budget.of(self._timeout if timeout is None else timeout, progress or self._progress)

    def request(
        self,
        timeout: Timeout = None,
        profile: str | None = None,
        semantics: str | None = None,
        answers: str | None = None,
    ) -> Request:
        choices = {"profile": profile, "semantics": semantics, "answers": answers}
        return Request(self, self.budget(timeout), choices)

    def theory(self, settings: Settings) -> Theory:
        documents = [source.document for source in self.sources if source.document]
        shacl = self._shacl_rules(settings)
        rules = (rule for document in (*documents, shacl) for rule in document.rules)
        theory = Theory(
            self.assertions,
            tuple(rule for rule in rules if ground_facts(rule) is None),
            tuple(each for document in documents for each in document.priorities),
            settings,
            self.prefixes,
            shacl.notices,
        )
        theory = combine(with_usable_swrl(theory), self.sources)
        if any(rule.annotations for rule in theory.rules):
            from hornbeam.reasoning.shacl.inflationary import with_inflationary_rules

            theory = with_inflationary_rules(theory)
        if not settings.unique_names:
            return theory
        from hornbeam.reasoning.unique_names import with_unique_names

        return with_unique_names(theory)

    def with_rules(self, rules: Document) -> Repository:
        """A view of the same store with more rules. Use it within `reading`, and change nothing."""
        view = copy.copy(self)
        view.sources = [*self.sources, Source("rules", document=rules)]
        view._derived = _Derived(self.assertions.revision)
        return view

    def _shacl_rules(self, settings: Settings) -> Document:
        """They are read from the store, since they may span sources and change as triples do."""
        if not self.options.shacl_rules or not may_have_rules(self.assertions):
            return Document()
        return stored_rules(self.assertions, self.sources, self.prefixes, settings.profile)

    @contextmanager
    def reading(self, budget: Budget) -> Iterator[None]:
        """The store in a sound state, for this thread alone and within a time limit."""
        with self.lock:
            self._recover()
            try:
                with resource_errors(), self.assertions.database.within(budget):
                    yield
            except BaseException as error:
                # Our own errors arise between statements. Others, such as Ctrl-C, arise anywhere.
                if not isinstance(error, HornbeamError):
                    self._derived = _Derived(self.assertions.revision)
                if not isinstance(error, HornbeamError) or isinstance(error, LimitError):
                    self._was_interrupted = True
                raise

    @contextmanager
    def reasoning(self, budget: Budget, **choices: str | None) -> Iterator[Reasoner]:
        """Like `reading`, with the reasoner. `choices` override settings such as `semantics`."""
        chosen: dict[str, Any] = {k: v for k, v in choices.items() if v is not None}
        settings = replace(self.settings, **chosen) if chosen else self.settings
        with self.reading(budget):
            derived = self._derived
            if settings not in derived.reasoners or settings not in derived.notices:
                theory = self.theory(settings)
                notices = (*theory.notices, *self._misspellings(theory), *profile_notices(theory))
                derived.notices[settings] = notices
                if settings not in derived.reasoners:
                    derived.reasoners[settings] = reasoner_for(theory)
            reasoner = derived.reasoners[settings]
            if settings.clashes == "set-aside":
                from hornbeam.reasoning.set_aside import repair

                if settings not in derived.repairs:
                    derived.repairs[settings] = repair(reasoner, budget)
                reasoner = derived.repairs[settings].reasoner
            if reasoner.theory.inflationary_rules:
                from hornbeam.reasoning.shacl.inflationary import apply_in_steps

                steps = partial(apply_in_steps, reasoner, budget)
                reasoner, found = self.cached((apply_in_steps, settings), steps)
                derived.notices[settings] += tuple(set(found) - set(derived.notices[settings]))
            self._latest_settings = settings
            yield reasoner

    def cached(self, key: object, make: Callable[[], Outcome]) -> Outcome:
        """What `make` gave for this key, until the next change. Call it within `reasoning`."""
        if key not in self._derived.caches:
            self._derived.caches[key] = make()
        return cast(Outcome, self._derived.caches[key])

    def vocabulary(self, theory: Theory) -> Vocabulary:
        """The names in use, for notices on those that are not. Call it within `reasoning`."""
        from hornbeam.reasoning.vocabulary import Vocabulary

        return self.cached(Vocabulary, lambda: Vocabulary(theory, self._known_names))

    def add(self, inputs: Sequence[object], budget: Budget) -> None:
        """Adds whatever `load` takes."""
        with self.lock, resource_errors(), tempfile.TemporaryDirectory() as folder:
            self._recover()
            options = replace(self.options, prefixes=self.prefixes)
            sources = read_sources(inputs, options, Path(folder), budget)
            before = len(self.sources)

            def write() -> None:
                stored = store_sources(sources, self.assertions, Path(folder), budget)
                self.sources = [*self.sources, *stored]

            _, change = self._transact(write)
            has_rules = any(s.document and s.document.sentences for s in self.sources[before:])
            is_same_theory = not has_rules and self.prefixes == options.prefixes
            self._maintain(change if is_same_theory else None, budget)

    def change(
        self,
        insert: Collection[Quad],
        delete: Collection[Quad],
        budget: Budget,
        *,
        from_any_graph: bool = False,
        only: Callable[[Assertion], bool] | None = None,
    ) -> list[Assertion]:
        """Deletes as `Assertions.remove` does, and then inserts. Returns what was deleted."""

        def write() -> list[Assertion]:
            removed = self.assertions.remove(delete, from_any_graph=from_any_graph, only=only)
            for graph, triples in _by_graph(insert).items():
                self.assertions.add(triples, "update", graph)
            return removed

        with self.lock, resource_errors():
            self._recover()
            removed, change = self._transact(write)
            self._maintain(change, budget)
            return removed

    def _transact(self, write: Callable[[], Outcome]) -> tuple[Outcome, Change | None]:
        self._unfinished = self.assertions.revision, self.sources
        try:
            return self.assertions.transact(write)
        except BaseException:
            # If this is cut short too, the next use of the repository repeats it.
            with suppress(HornbeamError):
                self._recover()
            raise

    def _maintain(self, change: Change | None, budget: Budget) -> None:
        """Keeps the reasoners that can follow a change. The others start again when needed."""
        old, new = self._derived, _Derived(self.assertions.revision)
        # The change stands even if following it fails: the next question reasons again.
        try:
            with resource_errors(), self.assertions.database.within(budget):
                if change is not None and (old.reasoners or old.notices):
                    self._follow(change, old, new, budget)
        except HornbeamError:
            self.assertions.recover()
        self._derived, self._unfinished = new, None

    def _follow(self, change: Change, old: _Derived, new: _Derived, budget: Budget) -> None:
        if self.options.shacl_rules and changes_rules(self.assertions, change):
            return
        keys = {key_of(*fact) for fact in (*change.added, *change.removed)}
        names = self.assertions.terms.decode_all(key[2] or key[1] or 0 for key in keys)
        if not any(is_reserved(name) or name in old.misspelt for name in names):
            new.notices, new.misspelt = old.notices, old.misspelt
        # A theory holds what the RDF collections were when it was made.
        if RDF.first not in names and RDF.rest not in names:
            for settings, reasoner in old.reasoners.items():
                # Under unique names, a theory has a copy of the assertions.
                if not settings.unique_names and reasoner.update(change, budget):
                    new.reasoners[settings] = reasoner

    def _recover(self) -> None:
        """Finishes or undoes whatever an error or an interruption has cut short."""
        if self._unfinished is None and not self._was_interrupted:
            return
        self.assertions.recover()
        if self._unfinished and self._unfinished[0] == self.assertions.revision:
            self.sources = self._unfinished[1]
        if self._derived.revision != self.assertions.revision:
            self._derived = _Derived(self.assertions.revision)
        self._unfinished, self._was_interrupted = None, False

    def _misspellings(self, theory: Theory) -> list[Notice]:
        if not theory.rules:
            return []
        found = self.vocabulary(theory).misspellings(
            (rule.body, rule.position) for rule in theory.rules
        )
        self._derived.misspelt.update(found)
        return list(found.values())


@dataclass(frozen=True)
class Request:
    """One call's use of a repository: its time limit, and the settings that it overrides."""

    repository: Repository
    budget: Budget
    choices: Mapping[str, str | None]

    def reasoning(self) -> AbstractContextManager[Reasoner]:
        return self.repository.reasoning(self.budget, **self.choices)

    def choosing(self, **choices: str) -> Request:
        return replace(self, choices={**self.choices, **choices})


def _by_graph(quads: Collection[Quad]) -> dict[Term | None, list[Triple]]:
    triples: dict[Term | None, list[Triple]] = {}
    for triple, graph in quads:
        triples.setdefault(graph, []).append(triple)
    return triples
