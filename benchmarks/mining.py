"""`mine`: its time beside AMIE's, and how well its rules predict missing links.

    python -m benchmarks.mining [speed] [wn18rr] [fb15k-237] [--split valid] [--every N]

Ranks are filtered, taken in both directions, and ties count at their mean. A test fact with an
entity that training never saw counts as a miss. The settings were chosen on the validation split.
"""

import argparse
import resource
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from urllib.parse import quote

import numpy as np

from benchmarks.measuring import HORNBEAM, median_cost, require_data
from hornbeam import KnowledgeBase
from hornbeam.knowledge_base import repository_of
from hornbeam.learners.index import Predicate
from hornbeam.learners.knowledge import BackgroundKnowledge
from hornbeam.learners.mining.evaluation import BodyEvaluator
from hornbeam.learners.prediction.ranking import Predictor
from hornbeam.model.budget import Budget
from hornbeam.model.terms import IRI

# Recorded with the data: one run of AMIE 3.0 on this kind of machine, loading included.
AMIE_CPU_SECONDS = {"umls": 13.5, "wn18rr": 30.4, "yago2-sample": 14.5}
SETTINGS = {
    "wn18rr": {"max_atoms": 4, "min_pca_confidence": 0.001, "min_support": 2},
    "fb15k-237": {"max_atoms": 3, "min_pca_confidence": 0.1, "min_support": 5},
}
QUERIES_AT_ONCE = 500


def read(name, split):
    lines = (require_data() / "kg" / name / f"{split}.tsv").read_text().splitlines()
    return [[f"http://example.org/{quote(n, safe='')}" for n in row.split("\t")] for row in lines]


def training_file(name, folder):
    path = Path(folder) / f"{name}.nt"
    path.write_text("".join("<{}> <{}> <{}> .\n".format(*row) for row in read(name, "train")))
    return path


def speed(folder):
    for name, theirs in AMIE_CPU_SECONDS.items():
        cost = median_cost(HORNBEAM, "mine", training_file(name, folder))
        print(f"{name}: {cost}; {cost.cpu_seconds / theirs:.2f} of AMIE's {theirs} CPU-s")
    print(f"fb15k-237: {median_cost(HORNBEAM, 'mine', training_file('fb15k-237', folder), runs=1)}")


def numbered(index, facts):
    """The pairs of each relation, with -1 for an entity that the index lacks."""
    numbers = index.terms.encode([IRI(name) for s, _, o in facts for name in (s, o)])
    pairs = defaultdict(list)
    for (_, relation, _), pair in zip(facts, numbers.reshape(-1, 2).tolist(), strict=True):
        pairs[relation].append(pair)
    return {relation: np.array(rows) for relation, rows in pairs.items()}


def ranks(evidence, position, asked, true, has_loops):
    others = defaultdict(list)
    for given, answer in true[:, :: -1 if position else 1].tolist():
        others[given].append(answer)
    individuals = np.unique(asked[:, position])
    for start in range(0, len(individuals), QUERIES_AT_ONCE):
        batch = individuals[start : start + QUERIES_AT_ONCE]
        table = evidence.about(position, batch)
        for row, given in enumerate(batch.tolist()):
            entries = slice(table.indptr[row], table.indptr[row + 1])
            scores = np.zeros(table.shape[1])
            scores[table.indices[entries]] = table.data[entries]
            scores[given] *= has_loops  # as `predict` has it
            wanted = scores[asked[asked[:, position] == given, 1 - position]]
            scores[others[given]] = -1
            yield from (1 + (scores > s).sum() + (scores == s).sum() / 2 for s in wanted)


def link_prediction(name, split, every, folder):
    knowledge_base = KnowledgeBase.load(training_file(name, folder))
    start = time.perf_counter()
    rules = knowledge_base.mine(
        constants=True, min_head_size=1, min_head_coverage=0, **SETTINGS[name]
    )
    seconds = time.perf_counter() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{name}: {len(rules):,} rules in {seconds:.1f} s, {megabytes:.0f} MB", flush=True)

    knowledge = BackgroundKnowledge(repository_of(knowledge_base), Budget())
    index = knowledge.index()
    predictor = Predictor(BodyEvaluator(knowledge, index, Budget()), rules._rules)
    true = numbered(index, [f for part in ("train", "valid", "test") for f in read(name, part)])
    found = []
    for relation, pairs in numbered(index, read(name, split)[::every]).items():
        predicate = Predicate(IRI(relation))
        asked, known = (rows[(rows >= 0).all(axis=1)] for rows in (pairs, true[relation]))
        trained = index.relations[predicate].rows
        has_loops = (trained[:, 0] == trained[:, 1]).any()
        evidence = predictor.evidence(predicate)
        for position in (0, 1):
            found += ranks(evidence, position, asked, known, has_loops)
            found += [np.inf] * (len(pairs) - len(asked))
    found = np.array(found)
    print(
        f"{name} {split}: MRR {(1 / found).mean():.3f}, Hits@1 {(found <= 1).mean():.3f},"
        f" Hits@10 {(found <= 10).mean():.3f} over {len(found):,} queries",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["speed", *SETTINGS])
    parser.add_argument("--split", choices=["valid", "test"], default="test")
    parser.add_argument("--every", type=int, default=1, help="rank only every nth fact")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for part in arguments.parts:
            if part == "speed":
                speed(folder)
            else:
                link_prediction(part, arguments.split, arguments.every, folder)


if __name__ == "__main__":
    main()
