"""Adds, updates and queries with injected failures, against a plain set of triples."""

import errno
import inspect
import signal
import sys
from contextlib import contextmanager, suppress

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test
from rdflib import XSD, Literal, Namespace

from hornbeam import HornbeamError, InputError, KnowledgeBase, LimitError, Text
from hornbeam.reasoning.store import tables
from hornbeam.reasoning.store.connection import duckdb
from hornbeam.reasoning.store.database import Database

E = Namespace("http://example.org/")
RULES = f"""@prefix : <{E}> .
reaches(X, Y) :- link(X, Y).  reaches(X, Z) :- reaches(X, Y), link(Y, Z).
measured(X) :- size(X, _)."""
# Each is raised in place of a statement, or just after one.
FAILURES = [
    KeyboardInterrupt(),
    MemoryError(),
    OSError(errno.ENOSPC, "No space left on device"),
    duckdb.OutOfMemoryException("out of memory"),
    duckdb.InterruptException("interrupted"),
    duckdb.IOException("No space left on device"),
]
SIZES = [("5", XSD.integer), ("05", XSD.integer), ("5.0", XSD.decimal), ("6", XSD.int)]

nodes = st.integers(0, 4).map(lambda number: E[f"n{number}"])
sizes = st.sampled_from([Literal(text, datatype=kind, normalize=False) for text, kind in SIZES])
triples = st.lists(
    st.tuples(nodes, st.just(E.link), nodes) | st.tuples(nodes, st.just(E.size), sizes), max_size=4
)
failures = st.none() | st.tuples(st.sampled_from(FAILURES), st.integers(0, 14), st.booleans())


def by_value(triple):
    """Literals are alike if they have one datatype and one value."""
    subject, predicate, value = triple
    return subject, predicate, (value.datatype, value.value) if predicate == E.size else value


def n_triples(some):
    return Text("".join(f"{s.n3()} {p.n3()} {o.n3()} .\n" for s, p, o in some), "more.nt")


def reachable(links):
    paths = set(links)
    while more := {(a, d) for a, b in paths for c, d in links if b == c} - paths:
        paths |= more
    return paths


@contextmanager
def failing(failure):
    """Fails at one statement. Yields a list that gets the error which the caller saw."""
    seen = []
    error, remaining, is_after = failure or (None, -1, False)
    original = Database.execute

    def execute(self, sql, *parameters):
        nonlocal remaining
        remaining -= 1
        if remaining != -1 or error is None:
            return original(self, sql, *parameters)
        # Only Ctrl-C can come after a statement has succeeded.
        if is_after and isinstance(error, KeyboardInterrupt):
            original(self, sql, *parameters).fetchall()
        with self._translated_errors():
            raise error

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Database, "execute", execute)
        try:
            yield seen
        except (LimitError, KeyboardInterrupt) as raised:
            seen.append(raised)


class Changes(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.knowledge_base = KnowledgeBase.load(Text(RULES, "a.rules"), *self.more_sources())
        self.model = set()

    def more_sources(self):
        return []

    def teardown(self):
        self.check()
        self.knowledge_base.close()

    def asserted(self):
        query = "SELECT ?s ?p ?o { VALUES ?p { :link :size } ?s ?p ?o }"
        return {by_value(row) for row in self.knowledge_base.query(query, asserted_only=True)}

    def expect(self, changed, errors):
        """An error changes nothing. Ctrl-C may come after the commit."""
        found = self.asserted()
        if not errors:
            assert found == changed
        else:
            assert found == self.model or (
                type(errors[0]) is KeyboardInterrupt and found == changed
            )
        self.model = found

    @rule(insert=triples, delete=triples, failure=failures)
    def update(self, insert, delete, failure):
        with failing(failure) as errors:
            self.knowledge_base.update(insert=insert, delete=delete)
        self.expect(self.model - {*map(by_value, delete)} | {*map(by_value, insert)}, errors)

    @rule(first=triples, second=triples, failure=failures)
    def add(self, first, second, failure):
        atoms = Text(f"wide(a, b, {len(first)}).", "atoms.rules")
        with failing(failure) as errors:
            self.knowledge_base.add(n_triples(first), atoms, n_triples(second))
        self.expect(self.model | {*map(by_value, first + second)}, errors)

    @rule(some=triples)
    def add_with_a_bad_source(self, some):
        with pytest.raises(InputError):
            self.knowledge_base.add(n_triples(some), Text("p(X) :- ", "bad.rules"))
        self.expect(self.model, [])

    @rule(failure=failures, new_name=st.integers(0, 99))
    def query(self, failure, new_name):
        with failing(failure):
            self.knowledge_base.query(f"?- reaches(X, Y), not link(X, other{new_name}).")
        self.check()

    def check(self):
        links = {(s, o) for s, p, o in self.model if p == E.link}
        paths = self.knowledge_base.query("?- reaches(X, Y).")
        assert set(map(tuple, paths)) == reachable(links) and paths.complete
        measured = self.knowledge_base.query("SELECT ?x { ?x a :measured }")
        assert {row.x for row in measured} == {s for s, p, _ in self.model if p == E.size}


class LargeChanges(Changes):
    """Beside the small changes, large ones after which DuckDB compacts its tables."""

    def more_sources(self):
        self.bulk = set(range(200_000))
        return [self.bulk_text(self.bulk)]

    @initialize()
    def delete_enough_to_renumber_the_rows(self):
        self.delete_many(90_000, None)

    def bulk_text(self, numbers):
        return Text("".join(f"<{E}b{n}> <{E}bulk> <{E}o> .\n" for n in numbers), "bulk.nt")

    @rule(count=st.sampled_from([15, 90_000]), failure=failures)
    def delete_many(self, count, failure):
        numbers = set(sorted(self.bulk)[:count])
        with failing(failure) as errors:
            self.knowledge_base.update(delete=[(E[f"b{n}"], E.bulk, E.o) for n in numbers])
        self.expect_bulk(self.bulk - numbers, errors)

    @rule(failure=failures)
    def add_many(self, failure):
        numbers = set(range(start := max(self.bulk, default=0) + 1, start + 60_000))
        with failing(failure) as errors:
            self.knowledge_base.add(self.bulk_text(numbers))
        self.expect_bulk(self.bulk | numbers, errors)

    def expect_bulk(self, changed, errors):
        self.knowledge_base._repository.assertions.database.execute("FORCE CHECKPOINT")
        lines = self.knowledge_base.query("SELECT ?s { ?s :bulk ?o }").serialize("csv").split()
        found = {int(line.removeprefix(f"{E}b")) for line in lines[1:]}
        assert found == changed if not errors else found in (self.bulk, changed)
        self.bulk = found


def test_small_changes_are_atomic(monkeypatch):
    monkeypatch.setattr(tables, "SCANS_BEFORE_INDEX", 2)
    monkeypatch.setattr(tables, "LEAST_ROWS_INDEXED", 0)
    run_state_machine_as_test(Changes, settings=settings(max_examples=12, stateful_step_count=12))


@pytest.mark.slow
def test_large_changes_are_atomic():
    few = settings(max_examples=2, stateful_step_count=8)
    run_state_machine_as_test(LargeChanges, settings=few)


@pytest.mark.parametrize("share", [n / 8 for n in range(8)])
def test_ctrl_c_at_any_line_leaves_the_closure_in_step(share):
    def interrupted_update(machine, last_line):
        lines = 0

        def trace(frame, event, argument):
            nonlocal lines
            # Python only warns of an exception that is raised while it closes a generator.
            lines += not frame.f_code.co_flags & inspect.CO_GENERATOR
            if lines == last_line and not frame.f_code.co_flags & inspect.CO_GENERATOR:
                signal.default_int_handler(signal.SIGINT, frame)
            return trace if "reasoning" in frame.f_code.co_filename else None

        machine.update([(E.n0, E.link, E.n1), (E.n1, E.link, E.n2)], [], None)
        machine.check()
        outer = sys.gettrace()
        with suppress(KeyboardInterrupt):
            sys.settrace(trace)
            try:
                machine.knowledge_base.update(insert=[new], delete=[(E.n0, E.link, E.n1)])
            finally:
                sys.settrace(outer)
        return lines

    new, machine = (E.n2, E.link, E.n3), Changes()
    # Most lines follow the change through the closure, so the early ones get more of the cases.
    interrupted_update(machine, 1 + int(share**3 * interrupted_update(Changes(), 0)))
    machine.expect({(E.n1, E.link, E.n2), new}, [KeyboardInterrupt()])
    machine.teardown()


def test_an_add_past_the_memory_limit_changes_nothing():
    with KnowledgeBase.load(Text(RULES + "link(a, b).", "a.rules"), memory_limit="30MB") as small:
        long_text = "x" * 1_500_000
        lines = "".join(f'<{E}s> <{E}link> "{n}{long_text}" .\n' for n in range(30))
        with pytest.raises(HornbeamError, match="memory"):
            small.add(Text(lines, "large.nt"))
        assert [tuple(row) for row in small.query("?- reaches(X, Y).")] == [(E.a, E.b)]


@pytest.mark.parametrize(
    ("deleted", "left"),
    [
        (Literal(5), ["5.0", "5.00"]),
        (Literal("5", datatype=XSD.decimal), ["05", "5"]),
        (Literal(5, datatype=XSD.long), ["05", "5", "5.0", "5.00"]),
    ],
)
def test_deleting_a_literal_leaves_equal_values_of_other_datatypes(deleted, left):
    knowledge_base = KnowledgeBase.load(
        Text(RULES, "a.rules"), Text(f"<{E}a> <{E}size> 5, 05, 5.0, 5.00 .", "a.ttl")
    )
    assert knowledge_base.query("?- measured(a).")
    knowledge_base.update(delete=[(E.a, E.size, deleted)])
    values = knowledge_base.query("SELECT ?o { ?s :size ?o }").serialize("csv").split()[1:]
    assert sorted(values) == left
    assert knowledge_base.query("?- measured(a).")
