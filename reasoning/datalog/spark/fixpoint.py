"""Semi-naive evaluation on Spark.

The driver closes the TBox and broadcasts its matches as parameters of the RDFS and OWL 2 RL rules.
The rules about the ABox run on the executors. Equality is axiomatised, and not rewritten.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as sql

from hornbeam.model.answers import Clash
from hornbeam.model.budget import Budget
from hornbeam.model.errors import Notice, UnsupportedError
from hornbeam.model.formulas import Aggregate, Atom, Builtin, Triple
from hornbeam.model.term_text import from_text, to_text
from hornbeam.model.terms import FunctionTerm, ListTerm, Term, Variable
from hornbeam.model.traversal import substitute, variables, walk
from hornbeam.model.vocabulary import INTERNAL, OWL, PREDICATE, RDF, RDFS, RIF, SWRL
from hornbeam.reasoning.datalog.engines.encoding import check_horn, encode
from hornbeam.reasoning.datalog.engines.equal_names import may_fail_by_equality
from hornbeam.reasoning.datalog.engines.program import EncodedRule
from hornbeam.reasoning.datalog.engines.rounds import has_work, run_round
from hornbeam.reasoning.datalog.engines.specialization import schema_matches
from hornbeam.reasoning.datalog.engines.sql import join_body
from hornbeam.reasoning.datalog.horn.clashes import clash_of, coherence_constraints
from hornbeam.reasoning.datalog.horn.fixpoint import saturate, stratify
from hornbeam.reasoning.datalog.horn.ontology import all_ontology_clauses, demanded_by
from hornbeam.reasoning.datalog.reasoner import inconsistency
from hornbeam.reasoning.datalog.spark.tables import SparkFacts, SparkJoin, text_frame
from hornbeam.reasoning.rules.atoms import show_clause
from hornbeam.reasoning.rules.clauses import Clause, Conclusion, Origin, is_inequality
from hornbeam.reasoning.store.equality import EQUALITIES
from hornbeam.reasoning.store.rows import TRIPLES, Fact, Shape, columns, from_row, to_row
from hornbeam.reasoning.theory import Theory

MOST_SCHEMA_TRIPLES = 1_000_000
MOST_ROUNDS = 1_000

_SCHEMA_PROPERTIES = (
    *(RDFS.subClassOf, RDFS.subPropertyOf, RDFS.domain, RDFS.range),
    *(RDF.first, RDF.rest),
)
_DATA_TERMS = (OWL.sameAs, OWL.differentFrom, OWL.NamedIndividual, OWL.Thing)


class SparkClosure:
    """The closure of a theory, whose facts the driver holds, and of triples on the cluster."""

    def __init__(self, spark: SparkSession, theory: Theory, budget: Budget) -> None:
        self._spark = spark
        self._theory = theory
        self._budget = budget
        self._profile = theory.settings.horn_profile
        self._schema = theory.assertions.fact_set()
        self._facts = SparkFacts(spark, self._schema)
        self.notices: tuple[Notice, ...] = ()
        check_horn(theory.clauses, theory.display)
        for clause in theory.clauses:
            if any(
                isinstance(n, FunctionTerm | ListTerm) for n in walk(*clause.head, *clause.body)
            ):
                raise self._refusal("function terms or lists", clause)

    def compute(self, triples: DataFrame) -> DataFrame:
        """The columns `p, s, o` of all generalised triples. Raises if they are inconsistent."""
        facts, clauses = self._facts, self._theory.clauses
        facts.insert_frame(TRIPLES, triples.select("p", "s", "o"))
        asserted = self._fetch_schema(0)
        self._schema.add(asserted)
        self._theory.assertions.add(asserted, "the cluster")
        demanded = demanded_by(clauses)
        while True:
            self.notices = saturate(self._schema, [], self._profile, budget=self._budget).notices
            facts.representatives = self._schema.representatives
            ontology = all_ontology_clauses(self._schema, self._profile, demanded)
            self._ship_schema()
            shipped = facts.round
            layers = stratify(clauses, self._schema, self._profile, self._theory.display)
            rules = self._run([self._with_parameters(ontology), *map(self._encoded, layers)])
            if not self._schema.add(self._fetch_schema(shipped)):
                break
            if len(layers) > 1:
                raise self._refusal("negation beside rules that derive axioms", layers[1][0])
        constraints = [
            *coherence_constraints(facts),
            *([_distinct_values()] * bool(facts.count(EQUALITIES))),
        ]
        if clashes := list(self._clashes([*rules, *self._encoded(constraints)])):
            raise inconsistency(clashes, self._theory.display)
        return self._spark.table(facts.table()).select("p", "s", "o")

    def _run(self, layers: Sequence[list[EncodedRule]]) -> list[EncodedRule]:
        facts = self._facts
        active: list[EncodedRule] = []
        decided: list[tuple[EncodedRule, int]] = []
        heads = {rule.head.key for layer in layers for rule in layer if rule.head}
        relations = {key[:2] for key in (*heads, *facts.keys, EQUALITIES) if key[0] != TRIPLES}
        atoms = [_general(shape, facts.terms.decode(p or 0)) for shape, p in relations]
        congruence = self._encoded(_congruence([_general(TRIPLES, Variable("p")), *atoms]))
        for layer in [[*layers[0], *layers[1], *congruence], *layers[2:]]:
            decided += [(rule, facts.round) for rule in layer if rule.head]
            active += layer
            for _ in range(MOST_ROUNDS):
                self._budget.check("reasoning on Spark")
                self._budget.report(f"reasoning on Spark: {len(facts):,} facts")
                if not (ready := [r for r in active if r.head and has_work(r, facts)]):
                    break
                run_round(ready, facts, SparkJoin)
            else:
                raise self._refusal(
                    f"a recursion of more than {MOST_ROUNDS:,} steps", ready[0].clause
                )
        for rule, when in decided:
            if any(facts.count(atom.key, when) for atom in rule.completed):
                raise self._refusal("negation whose input later equalities change", rule.clause)
        for clause in self._theory.clauses if facts.count(EQUALITIES) else ():
            if any(is_inequality(each) or isinstance(each, Aggregate) for each in clause.body):
                raise self._refusal("`!=` or an aggregate over equal individuals", clause)
            if any(map(may_fail_by_equality, clause.body)):
                raise self._refusal("a built-in that tells equal individuals apart", clause)
        return active

    def _encoded(self, clauses: Sequence[Clause]) -> list[EncodedRule]:
        return encode(clauses, self._schema, self._budget)

    def _with_parameters(self, ontology: Sequence[Clause]) -> list[EncodedRule]:
        """The rules about data, each with one atom in place of those that match its axioms."""
        rules = []
        for rule in self._encoded(ontology):
            if not rule.schema:
                rules.append(rule)
            elif not rule.is_schema_rule and (matches := schema_matches(rule, self._schema)):
                names = [str(name) for name in matches[0]]
                rows = [tuple(int(cell) for cell in match.values()) for match in matches]
                atoms = (self._facts.parameter_atom(names, rows), *rule.atoms[rule.schema :])
                rules.append(replace(rule, atoms=atoms, schema=1))
        return rules

    def _fetch_schema(self, after: int) -> list[Fact]:
        def is_vocabulary(column: str, *bases: str) -> Column:
            name = sql.col(column)
            is_under = sql.array(*(name.startswith(f"<{base}") for base in bases))
            return sql.array_contains(is_under, True) & ~name.isin(*map(to_text, _DATA_TERMS))

        is_axiom = sql.col("p").isin(*map(to_text, _SCHEMA_PROPERTIES)) | is_vocabulary(
            "p", OWL.base
        )
        declared = is_vocabulary("o", OWL.base, RDFS.base, RDF.Property.value, SWRL.base, RIF.base)
        is_axiom |= (sql.col("p") == to_text(RDF.type)) & declared & ~sql.col("s").startswith('"')
        new = self._spark.table(self._facts.table()).where(is_axiom & (sql.col("round") > after))
        rows = new.select("p", "s", "o").take(MOST_SCHEMA_TRIPLES + 1)
        if len(rows) > MOST_SCHEMA_TRIPLES:
            raise self._refusal(f"a schema of more than {MOST_SCHEMA_TRIPLES:,} triples")
        found = [from_row(TRIPLES, [*map(from_text, row)]) for row in rows]
        for triple in (each for each in found if isinstance(each, Triple)):
            if triple.object in (SWRL.Imp, RIF.Document) or triple.predicate == OWL.imports:
                what = "imports or rules inside N-Triples or Parquet; give them in another syntax"
                raise self._refusal(what)
        return found

    def _ship_schema(self) -> None:
        schema = self._schema
        rows: dict[Shape, list[list[str]]] = defaultdict(list)
        for shape in schema.shapes:
            for fact in schema.decode(shape, schema.expanded(shape)):
                rows[shape].append([to_text(term) for term in to_row(fact)[1]])
        for shape, texts in rows.items():
            self._facts.insert_frame(shape, text_frame(self._spark, texts, columns(shape)))

    def _clashes(self, rules: Sequence[EncodedRule]) -> Iterator[Clash]:
        for rule in rules:
            if rule.head is None and all(map(self._facts.count, rule.keys)):
                names = sorted(name for name in rule.bound if isinstance(name, str))
                query = join_body(rule, self._facts, names, kind=SparkJoin).select(names)
                for row in self._spark.sql(query).take(1):
                    binding = {Variable(n): from_text(t) for n, t in zip(names, row, strict=False)}
                    yield clash_of(rule.clause, binding, self._schema)

    def _refusal(self, what: str, clause: Clause | None = None) -> UnsupportedError:
        rule = clause and show_clause(clause, self._theory.display)
        return UnsupportedError(
            f"the Spark engine cannot run {what}{f': {rule}' if rule else ''}",
            clause.origin.position if clause else None,
            "leave out --engine spark; with --memory-limit, one machine can spill to disk",
        )


def _general(shape: Shape, predicate: Term) -> Conclusion:
    if predicate == INTERNAL.equal:
        return Atom(INTERNAL.equal, (Variable("x"), Variable("y")))
    return from_row(shape, [predicate, *map(Variable, columns(shape)[1:])])


def _congruence(atoms: Sequence[Conclusion]) -> list[Clause]:
    """Equality is symmetric, and equal terms may stand for each other in any place."""
    origin, x, y = Origin(name="eq-rep"), Variable("x"), Variable("y")
    clauses = [Clause((Atom(INTERNAL.equal, (y, x)),), (Atom(INTERNAL.equal, (x, y)),), origin)]
    for atom in atoms:
        for old in variables(atom):
            equal = Atom(INTERNAL.equal, (old, Variable("new")))
            clauses.append(
                Clause((substitute(atom, {old: Variable("new")}),), (equal, atom), origin)
            )
    return clauses


def _distinct_values() -> Clause:
    pair = (Variable("y"), Variable("z"))
    body = (Atom(INTERNAL.equal, pair), Builtin(PREDICATE["literal-not-identical"].value, pair))
    return Clause((), body, Origin(name="dt-diff"))
