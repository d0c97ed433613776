"""Materialises LUBM-10 copied under ten sets of names, about 13 million triples, within 2 GB."""

import re
import tempfile
from pathlib import Path

from benchmarks.closure import universities
from benchmarks.measuring import HORNBEAM, measure

COPIES = 10


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        schema, data = universities(Path(name), 10)
        large, output = Path(name, "large.nt"), Path(name, "closure.nt")
        with large.open("wb") as file:
            for copy in range(COPIES):
                with data.open("rb") as original:
                    while block := b"".join(original.readlines(1 << 24)):
                        file.write(re.sub(rb"(?<=[0-9])\.edu", b".copy%d.edu" % copy, block))
        for limit in (["--memory-limit", "2GB"], []):
            cost = measure(
                HORNBEAM, "materialize", schema, large, "--profile", "rl", *limit, "-o", output
            )
            with output.open("rb") as file:
                count = sum(block.count(b"\n") for block in iter(lambda: file.read(1 << 24), b""))
            print(
                f"{' '.join(limit) or 'no limit'}: {count:,} triples written in {cost}", flush=True
            )


if __name__ == "__main__":
    main()
