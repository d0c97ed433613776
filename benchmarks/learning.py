"""Cross-validated quality of `learn` with its default settings, beside two yardsticks.

python -m benchmarks.learning [REPETITIONS] [FOLDS] [TASK...]
"""

import statistics
import sys
import time
from pathlib import Path

from benchmarks.measuring import require_data
from hornbeam import KnowledgeBase

TARGET = "http://example.org/Target"
# The measured activity is the label.
IGNORED = {"mutagenesis": ["http://dl-learner.org/mutagenesis#act"]}
# Ten-fold F1 from the README of github.com/dice-group/EvoLearner: read there, not run here.
EVOLEARNER = {"lymphography": 0.84, "mammographic": 0.81, "carcinogenesis": 0.70}
TASKS = ("lymphography", "mammographic", "carcinogenesis", "mutagenesis", "trains", "family")


def report(kb: KnowledgeBase, problem: Path, repetitions: int, folds: int) -> None:
    task = problem.parent.name
    examples = problem / "pos.txt", problem / "neg.txt"
    folds = min(folds, *(len(path.read_text().split()) for path in examples))
    start = time.process_time()
    results = [
        kb.learn(TARGET, *examples, ignore=IGNORED.get(task), folds=folds, seed=seed)
        for seed in range(1, repetitions + 1)
    ]
    seconds = (time.process_time() - start) / repetitions / (folds + 1)
    scores = [result.statistics["cross_validation"] for result in results]

    def spread(name: str) -> str:
        values = [score[name] for score in scores]
        return f"{statistics.mean(values):.3f} ({min(values):.3f} to {max(values):.3f})"

    published = f"; EvoLearner publishes F1 {EVOLEARNER[task]:.2f}" if task in EVOLEARNER else ""
    print(
        f"{task}/{problem.name}: F1 {spread('f1')}, accuracy {spread('accuracy')}; always positive:"
        f" F1 {scores[0]['baseline_f1']:.3f}, accuracy {scores[0]['baseline_accuracy']:.3f}"
        f"{published}; {len(results[0])} rules, {seconds:.1f} CPU-s a search",
        flush=True,
    )


def main(repetitions: str = "3", folds: str = "10", *tasks: str) -> None:
    print(f"{repetitions} repetitions of {folds}-fold cross-validation: mean (least to most)")
    for task in tasks or TASKS:
        folder = require_data() / "learning" / task
        # The richer family ontology has the targets as classes.
        kb = KnowledgeBase.load(folder / ("data-plain.owl" if task == "family" else "data.owl"))
        for positives in sorted(folder.glob("*/pos.txt")):
            report(kb, positives.parent, int(repetitions), int(folds))


if __name__ == "__main__":
    main(*sys.argv[1:])
