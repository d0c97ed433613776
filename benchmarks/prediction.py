"""`predict` with its defaults: how well it ranks the held-out facts of three standard graphs.

    python -m benchmarks.prediction [codex-s] [wn18rr] [fb15k-237] [--split valid]

It learns from the training split. On the test split the validation facts are filtered too, as is
usual. On the validation split, which is for tuning, the test file is not read.
"""

import argparse
import resource
import tempfile
import time
from pathlib import Path
from urllib.parse import quote

from benchmarks.measuring import require_data
from hornbeam import KnowledgeBase

# AnyBURL's test MRR as recorded with the data: run on CoDEx-S, and as published for the others.
ANYBURL = {"codex-s": 0.428, "wn18rr": 0.498, "fb15k-237": 0.348}


def split_file(name, split, folder):
    rows = (require_data() / "kg" / name / f"{split}.tsv").read_text().splitlines()
    triples = ([f"<http://example.org/{quote(n, safe='')}>" for n in r.split("\t")] for r in rows)
    path = Path(folder) / f"{name}-{split}.nt"
    path.write_text("".join(" ".join(triple) + " .\n" for triple in triples))
    return path


def measure(name, split, folder):
    training, held_out = split_file(name, "train", folder), split_file(name, split, folder)
    known = split_file(name, "valid", folder) if split == "test" else None
    start = time.process_time()
    with KnowledgeBase.load(training) as knowledge_base:
        scores = knowledge_base.predict_held_out(held_out, known=known)
    seconds = time.process_time() - start
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    peer = f"; {scores.mrr / ANYBURL[name]:.2f} of AnyBURL's MRR" if split == "test" else ""
    print(
        f"{name} {split}: MRR {scores.mrr:.4f}, Hits@1 {scores.hits[1]:.3f},"
        f" Hits@10 {scores.hits[10]:.3f} over {scores.facts:,} facts,"
        f" in {seconds:.0f} CPU-s and {megabytes:.0f} MB{peer}",
        flush=True,
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graphs", nargs="*", default=list(ANYBURL))
    parser.add_argument("--split", choices=["valid", "test"], default="test")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        for name in arguments.graphs:
            measure(name, arguments.split, folder)


if __name__ == "__main__":
    main()
