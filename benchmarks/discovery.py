"""`discover` on LUBM's students, beside one SPARQL query for each candidate on Oxigraph.

Both count over the same closure, and neither's time includes loading or reasoning. Oxigraph
answers a seeded sample of the candidates, and each count that it finishes must equal ours.
A query that is stopped counts only with the time that it had.
"""

import multiprocessing
import random
import tempfile
import time
from itertools import combinations
from pathlib import Path

import pyoxigraph

from benchmarks.measuring import require_data
from hornbeam import KnowledgeBase
from hornbeam.knowledge_base import repository_of
from hornbeam.learners.knowledge import BackgroundKnowledge
from hornbeam.learners.patterns import bias as biases
from hornbeam.learners.patterns.search import LevelwiseSearch
from hornbeam.learners.patterns.verbalization import Verbalizer, variable
from hornbeam.model.budget import Budget
from hornbeam.model.term_text import to_text
from hornbeam.model.terms import IRI, Variable

DEPTH = 6
SUPPORTS = (0.3, 0.2, 0.1)
SAMPLE = 12
MOST_SECONDS = 10


def search(knowledge_base):
    """The finished search with the default predicates and concepts, and its seconds."""
    index = BackgroundKnowledge(repository_of(knowledge_base), Budget()).index()
    (student,) = [each for each in index.classes if each.value.endswith("#Student")]
    start = time.perf_counter()
    relations = biases.default_relations(index, student, DEPTH - 1, False)
    values = biases.reach(index, student, relations, DEPTH - 1, False)[1]
    levels = biases.concept_levels(index, biases.default_concepts(index, values), len(SUPPORTS))
    found = LevelwiseSearch(
        index, biases.PatternBias(student, tuple(relations), levels, DEPTH), SUPPORTS, Budget()
    )
    found.run()
    return found, time.perf_counter() - start


def sparql(found, pattern):
    def spelled(term: IRI | Variable):
        return f"?{term.name}" if isinstance(term, Variable) else to_text(term)

    verbalizer = Verbalizer(found.bias, found.concepts, {})
    triples = [
        " ".join(map(spelled, (atom.subject, atom.predicate, atom.object)))
        for atom in (verbalizer.reference, *verbalizer.formulas(pattern, pattern.atoms))
    ]
    names = [spelled(variable(number)) for number in range(len(pattern.concepts))]
    tests = [f"FILTER (!sameTerm({a}, {b}))" for a, b in combinations(names, 2)]
    return f"SELECT (COUNT(DISTINCT ?X) AS ?n) {{ {' . '.join(triples)} {' '.join(tests)} }}"


def seconds_of_queries(knowledge_base, found, candidates):
    store = pyoxigraph.Store()
    with tempfile.TemporaryDirectory() as folder:
        closure = Path(folder) / "closure.nt"
        knowledge_base.materialize().serialize(closure)
        store.bulk_load(path=closure)
    context = multiprocessing.get_context("fork")
    times = []
    for pattern in random.Random(1).sample(candidates, SAMPLE):
        query = sparql(found, pattern)
        receiver, sender = context.Pipe(duplex=False)
        process = context.Process(target=answer, args=(store, query, sender))
        process.start()
        count, seconds = receiver.recv() if receiver.poll(MOST_SECONDS) else (None, MOST_SECONDS)
        process.kill()
        process.join()
        assert count in (None, found.counter.count(pattern)), query
        times.append(seconds)
    return times


def answer(store, query, sender):
    start = time.perf_counter()
    (row,) = store.query(query)
    sender.send((int(row["n"].value), time.perf_counter() - start))


def main():
    folder = require_data() / "lubm"
    runs = []
    for size in (1, 10):
        sources = folder / "univ-bench.owl", folder / f"lubm{size}.nt.gz"
        knowledge_base = KnowledgeBase.load(*sources, profile="rl")
        found, seconds = search(knowledge_base)
        candidates = [pattern for level in found.levels for pattern in level.candidates]
        frequent = sum(len(level.frequent) for level in found.levels)
        runs.append((found.counter.total, seconds))
        print(
            f"LUBM-{size}: {found.counter.total:,} students, {frequent:,} frequent of"
            f" {len(candidates):,} candidates to depth {DEPTH}, in {seconds:.2f} s",
            flush=True,
        )
        times = seconds_of_queries(knowledge_base, found, candidates)
        each, stopped = sum(times) / len(times), times.count(MOST_SECONDS)
        print(
            f"  Oxigraph: at least {each:.2f} s a candidate ({stopped} of {SAMPLE} stopped at"
            f" {MOST_SECONDS} s); {each * len(candidates) / seconds:,.0f} times its speed",
            flush=True,
        )
    (few, short), (many, long) = runs
    print(f"{many / few:.1f} times the students take {long / short:.1f} times as long")


if __name__ == "__main__":
    main()
