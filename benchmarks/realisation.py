"""Class memberships by `materialize` beside Konclude: real ontologies, and generated pedigrees.

Konclude finds only the memberships, while `materialize` also finds and writes all property values.
Further ontologies may be named as arguments.
"""

import gzip
import random
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree import ElementTree

from benchmarks.measuring import DATA, HORNBEAM, measure

SIZES = (300, 3_000)
FAMILY_SIZE = 30
PEDIGREE = """
EquivalentClasses(:Person ObjectUnionOf(:Man :Woman))
DisjointClasses(:Man :Woman)
SubClassOf(:Person ObjectSomeValuesFrom(:father :Man))
SubClassOf(:Person ObjectSomeValuesFrom(:mother :Woman))
SubClassOf(:Person ObjectMaxCardinality(2 :parent))
EquivalentClasses(:Mother ObjectSomeValuesFrom(ObjectInverseOf(:mother) :Person))
SubObjectPropertyOf(:father :parent)
SubObjectPropertyOf(:mother :parent)
SubObjectPropertyOf(:parent :ancestor)
TransitiveObjectProperty(:ancestor)
ObjectPropertyDomain(:parent :Person)
ObjectPropertyRange(:parent :Person)
SubObjectPropertyOf(ObjectPropertyChain(:parent ObjectInverseOf(:parent)) :sibling)
"""
MEMBERSHIP = re.compile(r"<([^>]*)> <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> <([^>]*)>")
RESERVED = re.compile(r"http://www\.w3\.org/(2002/07/owl|2000/01/rdf-schema|1999/02/22-rdf-syntax)")


def pedigree(size: int) -> Iterator[str]:
    """Families in which each person has one known parent, who is a mother if she is a woman."""
    chance = random.Random(size)
    yield PEDIGREE
    for number in range(size):
        yield f"ClassAssertion(:{chance.choice(['Man', 'Woman'])} :p{number})"
        if place := number % FAMILY_SIZE:
            parent = number - 1 - chance.randrange(place)
            yield f"ObjectPropertyAssertion(:parent :p{number} :p{parent})"


def memberships_in_owlxml(path: Path) -> set[tuple[str, str]]:
    axioms = (x for x in ElementTree.parse(path).getroot() if x.tag.endswith("ClassAssertion"))
    pairs = ((individual.get("IRI", ""), name.get("IRI", "")) for name, individual in axioms)
    return {pair for pair in pairs if "://" in pair[0] and pair[1] and not RESERVED.match(pair[1])}


def row(name: str, sources: Sequence[Path], axioms: Path, folder: Path) -> None:
    ours, theirs = folder / "closure.nt", folder / "memberships.owx"
    cost = measure(HORNBEAM, "materialize", *sources, "-o", ours)
    peer = measure("Konclude", "realization", "-w", "2", "-i", axioms, "-o", theirs)
    wanted = memberships_in_owlxml(theirs)
    individuals = {individual for individual, _ in wanted}
    stated = MEMBERSHIP.findall(ours.read_text(encoding="utf-8"))
    found = {pair for pair in stated if pair[0] in individuals and not RESERVED.match(pair[1])}
    cells = (
        name,
        f"{len(wanted):,}",
        "same" if found == wanted else f"{len(found - wanted)} more, {len(wanted - found)} fewer",
        f"{cost.cpu_seconds:.1f}",
        f"{peer.cpu_seconds:.2f}",
        f"{cost.cpu_seconds / peer.cpu_seconds:.1f}",
    )
    print(f"| {' | '.join(cells)} |", flush=True)


def main(folder: Path, others: Sequence[Path]) -> None:
    print("| Ontology | Memberships | Ours | CPU-s | Konclude | Ratio |")
    print("|---|---|---|---|---|---|")
    axioms = folder / "axioms.owx"
    for source in others:
        subprocess.run([HORNBEAM, "convert", source, "-o", axioms], check=True, capture_output=True)
        row(source.stem, [source], axioms, folder)
    if others:
        return
    for expected in sorted(DATA.glob("ontologies/*/memberships.tsv.gz")):
        home = expected.parent
        axioms.write_bytes(gzip.decompress((home / "axioms.owx.gz").read_bytes()))
        row(home.name, [*(home / "sources").iterdir()], axioms, folder)
    for size in SIZES:
        source = folder / "generated.ofn"
        lines = "\n".join(pedigree(size))
        source.write_text(f"Prefix(:=<http://example.org/family#>)\nOntology(\n{lines}\n)\n")
        row(f"pedigree of {size:,}", [source], source, folder)


if __name__ == "__main__":
    if not shutil.which("Konclude"):
        print("skipped: Konclude is not installed (Debian's package konclude)")
        sys.exit(0)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), [*map(Path, sys.argv[1:])])
