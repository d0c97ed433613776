"""The public face of a knowledge base. The work is done in `reasoning/tasks` and `learners`.

Each method imports its task when it is called, so that a command loads only what it runs.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Self

from hornbeam.interchange.arguments import graph_argument, triple_argument
from hornbeam.interchange.options import LoadOptions
from hornbeam.model.budget import Progress, Timeout, size_in_bytes
from hornbeam.model.errors import InputError, Notice
from hornbeam.reasoning.repository import Repository
from hornbeam.reasoning.settings import Settings
from hornbeam.reasoning.store.assertions import Quad
from hornbeam.results.explanation import Explanation
from hornbeam.results.hierarchy import Hierarchy
from hornbeam.results.materialization import Materialization
from hornbeam.results.models import Comparison, ModelsResult
from hornbeam.results.overview import overview
from hornbeam.results.queries import QueryResult
from hornbeam.results.validation import ValidationReport
from hornbeam.results.verdicts import CheckResult, EntailmentResult

if TYPE_CHECKING:
    from hornbeam.learners.knowledge import BackgroundKnowledge
    from hornbeam.reasoning.store.export import View
    from hornbeam.results.definitions import Definition
    from hornbeam.results.patterns import Observations, Patterns
    from hornbeam.results.predictions import HeldOutScores, Predictions
    from hornbeam.results.proposals import Proposals
    from hornbeam.results.rule_sets import RuleSet


class KnowledgeBase:
    """Make one with `load`. It reasons when a question first needs it, and keeps the result."""

    def __init__(self, repository: Repository) -> None:
        self._repository = repository

    @classmethod
    def load(
        cls,
        *sources: object,
        profile: str = "auto",
        semantics: str = "stratified",
        answers: str = "certain",
        engine: str = "auto",
        clashes: str = "refuse",
        unique_names: bool = False,
        timeout: Timeout = None,
        progress: Progress | None = None,
        memory_limit: int | str | None = None,
        max_terms: int | None = None,
        **options: Any,
    ) -> Self:
        """Reads files, folders, rdflib graphs, DataFrames, `Text`, `Endpoint` and learned rules.

        `timeout`, in seconds, holds for loading and for each later call that gives none.
        `memory_limit` is in bytes, or as "2GB". `max_terms` is how many new terms a recursive
        rule may make before it is taken to be endless. `options` are those of the sources.
        """
        settings = Settings(profile, semantics, answers, engine, clashes, unique_names)
        limit = None if memory_limit is None else size_in_bytes(memory_limit)
        repository = Repository(LoadOptions(**options), settings, timeout, progress, limit)
        repository.assertions.terms.limit_new_terms(max_terms)
        return cls(repository.load(sources))

    def close(self) -> None:
        """Frees its memory, threads and temporary files. Earlier results stay usable."""
        self._repository.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return overview(self._repository).text()

    def _repr_html_(self) -> str:
        return overview(self._repository).html()

    def __copy__(self) -> Self:
        return type(self)(self._repository)

    def __reduce__(self) -> tuple[Any, ...]:
        from hornbeam.reasoning.snapshots import Pickled

        return type(self), (Pickled(self._repository),)

    @property
    def prefixes(self) -> Mapping[str, str]:
        """The prefixes that the sources declare."""
        return self._repository.prefixes

    @property
    def notices(self) -> tuple[Notice, ...]:
        """What there is to say about the sources. Every result repeats it."""
        return self._repository.notices

    def add(self, *sources: object, timeout: Timeout = None) -> None:
        """Adds whatever `load` takes: all of it or, after an error, nothing."""
        self._repository.add(sources, self._repository.budget(timeout))

    def update(
        self,
        *,
        insert: Iterable[Any] = (),
        delete: Iterable[Any] = (),
        graph: object = None,
        timeout: Timeout = None,
    ) -> None:
        """Retracts and then asserts triples, each a tuple of rdflib terms, as one transaction.

        A triple is retracted whichever source asserted it, and a literal by its datatype and value.
        With `graph`, the change is to that named graph alone.
        """
        budget, name = self._repository.budget(timeout), graph_argument(graph, self.prefixes)
        inserted = [Quad(triple_argument(each), name) for each in insert]
        deleted = [Quad(triple_argument(each), name) for each in delete]
        self._repository.change(inserted, deleted, budget, from_any_graph=name is None)

    def query(
        self,
        text: str,
        *,
        profile: str | None = None,
        semantics: str | None = None,
        answers: str | None = None,
        asserted_only: bool = False,
        inferred_only: bool = False,
        default_graphs: Iterable[object] = (),
        named_graphs: Iterable[object] = (),
        infer_from: bool = False,
        base: str | None = None,
        max_rows: int | None = None,
        sparql_only: bool = False,
        name: str = "query",
        timeout: Timeout = None,
    ) -> QueryResult:
        """Answers SPARQL, `?- body.` or a RIF condition. The prefixes of the sources apply.

        `default_graphs` and `named_graphs` take the place of FROM and FROM NAMED. `infer_from` adds
        what follows from the graphs of FROM alone. More rows than `max_rows` raise LimitError.
        Messages call the query by its `name`.
        """
        from hornbeam.reasoning.tasks.querying import QueryOptions, answer, dataset_of

        request = self._repository.request(timeout, profile, semantics, answers)
        dataset = dataset_of(request, asserted_only, inferred_only, default_graphs, named_graphs)
        options = QueryOptions(dataset, base, max_rows, sparql_only, name, infer_from)
        return QueryResult(*answer(request, text, options))

    def materialize(
        self,
        *,
        inferred_only: bool = False,
        asserted_only: bool = False,
        profile: str | None = None,
        semantics: str | None = None,
        answers: str | None = None,
        timeout: Timeout = None,
    ) -> Materialization:
        """The asserted and the inferred triples, or one kind alone."""
        from hornbeam.reasoning.tasks.materialization import write_closure

        if inferred_only and asserted_only:
            raise InputError("inferred_only and asserted_only exclude each other")
        view: View = "inferred" if inferred_only else "asserted" if asserted_only else "all"
        request = self._repository.request(timeout, profile, semantics, answers)
        return Materialization(partial(write_closure, request, view), self.prefixes)

    def check(
        self,
        *,
        static: bool = False,
        dialect: str | None = None,
        profile: str | None = None,
        semantics: str | None = None,
        timeout: Timeout = None,
    ) -> CheckResult:
        """Decides consistency, or with `static` only checks the rules and describes them.

        `dialect`, core or bld, also holds the rules to that RIF dialect. A fault in the rules
        raises InputError.
        """
        from hornbeam.reasoning.tasks.checking import check

        request = self._repository.request(timeout, profile, semantics)
        return CheckResult(*check(request, static, dialect), self.prefixes)

    def validate(
        self,
        *shapes: object,
        profile: str | None = None,
        semantics: str | None = None,
        timeout: Timeout = None,
    ) -> ValidationReport:
        """Validates the closure against SHACL shapes: those given, or else those of the sources."""
        from hornbeam.reasoning.tasks.validation import validate

        request = self._repository.request(timeout, profile, semantics)
        return ValidationReport(*validate(request, shapes))

    def entails(
        self,
        goal: object,
        *,
        profile: str | None = None,
        semantics: str | None = None,
        answers: str | None = None,
        timeout: Timeout = None,
    ) -> EntailmentResult:
        """Decides a RIF condition, a `?-` query, an RDF graph or an OWL ontology.

        A `str` is the goal's text. A `Path`, a `Text` or an rdflib graph serves as well. Its
        variables and blank nodes stand for anything. An inconsistent knowledge base entails all.
        """
        from hornbeam.reasoning.tasks.entailment import entails

        request = self._repository.request(timeout, profile, semantics, answers)
        return EntailmentResult(*entails(request, goal))

    def explain(
        self,
        fact: str | None = None,
        *,
        answer: Mapping[str, object] | None = None,
        profile: str | None = None,
        semantics: str | None = None,
        timeout: Timeout = None,
    ) -> Explanation:
        """Proves a fact, or tells why it does not follow. Without one, explains an inconsistency.

        The fact is a rule-style query, a RIF condition, triples or SPARQL. If it has variables,
        `answer` gives their values, as rdflib terms or N-Triples; else the first is explained.
        """
        from hornbeam.reasoning.tasks.explanation import explain

        request = self._repository.request(timeout, profile, semantics)
        return Explanation(*explain(request, fact, answer))

    def classify(
        self, *, profile: str | None = None, semantics: str | None = None, timeout: Timeout = None
    ) -> Hierarchy:
        """The hierarchy of the named classes. Raises InconsistencyError if there is no model."""
        from hornbeam.reasoning.tasks.classification import classify

        request = self._repository.request(timeout, profile, semantics)
        return Hierarchy(*classify(request), self.prefixes)

    def instances(
        self,
        expression: object,
        *,
        profile: str | None = None,
        semantics: str | None = None,
        timeout: Timeout = None,
    ) -> QueryResult:
        """The members of a class, or of a class expression in Manchester or functional syntax."""
        from hornbeam.reasoning.tasks.instances import instances

        request = self._repository.request(timeout, profile, semantics)
        return QueryResult(*instances(request, expression))

    def models(
        self,
        *,
        limit: int = 10,
        show: Iterable[object] = (),
        profile: str | None = None,
        semantics: str | None = None,
        timeout: Timeout = None,
    ) -> ModelsResult:
        """Up to `limit` answer sets, or all for 0; or the one model of the other semantics.

        `show` names the predicates to list, and models that agree on them count once. Raises
        InconsistencyError if there is no model.
        """
        from hornbeam.reasoning.tasks.models import list_models

        request = self._repository.request(timeout, profile, semantics)
        return ModelsResult(*list_models(request, limit, show), limit, self.prefixes)

    def compare(
        self, text: str, *, profile: str | None = None, timeout: Timeout = None
    ) -> Comparison:
        """Answers a query under each semantics, and tells the certain from the possible."""
        from hornbeam.reasoning.tasks.models import compare

        return Comparison(*compare(self._repository.request(timeout, profile), text))

    def discover(
        self,
        reference: object,
        *,
        predicates: object = None,
        concepts: object = None,
        min_support: float | Sequence[float] | None = None,
        max_depth: int | None = None,
        inverse: bool = False,
        joins: bool = False,
        min_confidence: float | None = None,
        profile: str | None = None,
        semantics: str | None = None,
        timeout: Timeout = None,
        progress: Progress | None = None,
    ) -> Patterns:
        """The patterns that are frequent among the members of the reference class.

        `min_support` has a threshold for each level of the taxonomy below the `concepts`.
        `inverse` also follows predicates backwards, and `joins` allows atoms between variables
        that a pattern already has. With `min_confidence`, association rules are derived too.
        """
        from hornbeam.learners.patterns.discover import DeclaredBias, discover
        from hornbeam.results.patterns import Patterns

        knowledge = self._background(profile, semantics, timeout, progress)
        bias = DeclaredBias(reference, predicates, concepts, max_depth, inverse, joins)
        return Patterns(discover(knowledge, bias, min_support, min_confidence))

    def saturate(
        self,
        reference: object,
        *,
        predicates: object = None,
        concepts: object = None,
        level: int = 1,
        min_support: float | Sequence[float] | None = None,
        max_depth: int | None = None,
        inverse: bool = False,
        profile: str | None = None,
        semantics: str | None = None,
        timeout: Timeout = None,
        progress: Progress | None = None,
    ) -> Observations:
        """The facts that patterns about the reference class can see, with those of one level.

        A membership of the class C is written `c_C(a)`. With `min_support`, the frequent patterns
        of that level follow, in the same terms.
        """
        from hornbeam.learners.patterns.discover import DeclaredBias, saturate
        from hornbeam.results.patterns import Observations

        knowledge = self._background(profile, semantics, timeout, progress)
        bias = DeclaredBias(reference, predicates, concepts, max_depth, inverse)
        return Observations(*saturate(knowledge, bias, level, min_support))

    def learn(
        self,
        target: object,
        pos: object = None,
        neg: object = None,
        *,
        ignore: object = None,
        max_depth: int = 4,
        max_rules: int = 12,
        constants: bool = True,
        thresholds: bool = True,
        counts: bool = True,
        negation: bool = False,
        recursion: bool = True,
        helpers: bool = True,
        class_expression: bool = False,
        folds: int | None = None,
        effort: int = 1,
        seed: int = 0,
        profile: str | None = None,
        semantics: str | None = None,
        timeout: Timeout = None,
        progress: Progress | None = None,
        on_notice: Callable[[Notice], None] | None = None,
    ) -> Definition:
        """Rules that conclude a class or a property, and tell its examples apart.

        `pos` and `neg` are files, or lists of names or of tuples. Without `pos`, the target's known
        facts serve; without `neg`, negatives are generated. `folds` asks for cross-validation.
        With `class_expression`, the result is also an OWL class expression.
        `on_notice` hears of unusable examples and leaked labels before the search starts.
        """
        from hornbeam.learners.induction.learn import learn
        from hornbeam.learners.induction.search.settings import InductionSettings, LanguageBias
        from hornbeam.results.definitions import Definition

        knowledge = self._background(profile, semantics, timeout, progress)
        bias = LanguageBias(
            max_depth, constants, thresholds, counts, negation, helpers, class_expression
        )
        settings = InductionSettings(bias, recursion, max_rules, effort, seed, folds)
        return Definition(learn(knowledge, target, pos, neg, ignore, settings, on_notice))

    def mine(
        self,
        *,
        max_atoms: int = 3,
        min_head_size: int | None = None,
        min_head_coverage: float = 0.01,
        min_pca_confidence: float = 0.1,
        min_confidence: float | None = None,
        min_support: int | None = None,
        heads: object = None,
        ignore: object = None,
        classes: bool = True,
        constants: bool = False,
        keep_entailed: bool = False,
        keep_redundant: bool = False,
        axioms: bool = False,
        shapes: bool = False,
        profile: str | None = None,
        semantics: str | None = None,
        timeout: Timeout = None,
        progress: Progress | None = None,
    ) -> RuleSet | Proposals:
        """The Horn rules that hold in the saturated facts, most surprising first.

        `max_atoms` counts the head. `heads` names the properties and classes to conclude, and
        `ignore` those to leave out altogether. `classes` and `constants` allow such atoms.
        With `axioms` or `shapes`, it proposes OWL axioms or SHACL shapes instead.
        """
        from hornbeam.learners.mining.mine import mine
        from hornbeam.learners.mining.thresholds import Thresholds
        from hornbeam.results.rule_sets import RuleSet

        knowledge = self._background(profile, semantics, timeout, progress)
        least = min_head_size, min_head_coverage, min_pca_confidence, min_confidence, min_support
        given = knowledge, Thresholds(max_atoms, *least), heads, ignore
        switches = classes, constants, keep_entailed, keep_redundant
        if axioms or shapes:
            from hornbeam.learners.mining.schema.propose import propose
            from hornbeam.results.proposals import Proposals

            return Proposals(*propose(*given, *switches, axioms, shapes))
        return RuleSet(mine(*given, *switches))

    def score(
        self,
        rules: object,
        *,
        profile: str | None = None,
        semantics: str | None = None,
        timeout: Timeout = None,
        progress: Progress | None = None,
    ) -> RuleSet:
        """The measures of `mine` for rules that are not part of the knowledge base.

        `rules` is their text, a file, a learner's result, or a list of those.
        """
        from hornbeam.learners.mining.score import score
        from hornbeam.results.rule_sets import RuleSet, rules_to_score

        knowledge = self._background(profile, semantics, timeout, progress)
        return RuleSet(score(knowledge, rules_to_score(rules)))

    def predict(
        self,
        rules: object = None,
        *,
        predicates: object = None,
        subject: object = None,
        object: object = None,
        limit: int = 100,
        profile: str | None = None,
        semantics: str | None = None,
        timeout: Timeout = None,
        progress: Progress | None = None,
    ) -> Predictions:
        """The likeliest facts that the knowledge base neither entails nor contradicts.

        `rules` are as for `score`; by default they are learned first. `predicates`, `subject`
        and `object` narrow the facts down.
        """
        from hornbeam.learners.prediction.predict import predict
        from hornbeam.results.predictions import Predictions
        from hornbeam.results.rule_sets import rules_to_apply

        knowledge = self._background(profile, semantics, timeout, progress)
        found = predict(knowledge, rules_to_apply(rules), predicates, (subject, object), limit)
        return Predictions(found)

    def predict_held_out(
        self,
        held_out: object,
        rules: object = None,
        *,
        known: object = None,
        predicates: object = None,
        profile: str | None = None,
        semantics: str | None = None,
        timeout: Timeout = None,
        progress: Progress | None = None,
    ) -> HeldOutScores:
        """How well `predict` ranks the facts of `held_out`, which is a source or a list of them.

        The facts of the sources in `known` are true too, and so do not count as wrong answers.
        """
        from hornbeam.learners.prediction.predict import evaluate
        from hornbeam.results.predictions import HeldOutScores
        from hornbeam.results.rule_sets import rules_to_apply

        knowledge = self._background(profile, semantics, timeout, progress)
        found = evaluate(knowledge, rules_to_apply(rules), predicates, held_out, known)
        return HeldOutScores(found)

    def _background(
        self,
        profile: str | None,
        semantics: str | None,
        timeout: Timeout,
        progress: Progress | None,
    ) -> BackgroundKnowledge:
        from hornbeam.learners.knowledge import BackgroundKnowledge

        budget = self._repository.budget(timeout, progress)
        choices = {"profile": profile, "semantics": semantics}
        return BackgroundKnowledge(self._repository, budget, choices)


def repository_of(knowledge_base: KnowledgeBase) -> Repository:
    """For the commands and the service, which need more than the public methods."""
    return knowledge_base._repository
