"""`classify` beside Konclude: on ontologies that people use, and on large generated ones in EL.

Further ontologies may be named as arguments.
"""

import gzip
import json
import random
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from benchmarks.measuring import DATA, HORNBEAM, measure
from hornbeam import KnowledgeBase
from hornbeam.interchange.owl.functional_writer import FunctionalWriter, quoted_literal
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.reasoning.owl.classification.stored import plain_facts
from hornbeam.reasoning.owl.dl_part import read_dl_part
from tests.reasoning.owl.peers import inclusions_in_json, inclusions_in_owlxml, konclude_command

SIZES = (10_000, 100_000)
PROPERTY_AXIOMS = """
TransitiveObjectProperty(:partOf)
SubObjectPropertyOf(:layerOf :partOf)
SubObjectPropertyOf(ObjectPropertyChain(:site :partOf) :site)
SubObjectPropertyOf(ObjectPropertyChain(:treats :site) :actsOn)
ObjectPropertyDomain(:site :Finding0)
"""


def el_axioms(size: int) -> Iterator[str]:
    """A clinical terminology: structures with parts, findings at sites, and their treatments.

    Each class has a parent, and one in five is defined, so that its subclasses must be inferred.
    """
    chance = random.Random(size)
    counts = {"Structure": size * 3 // 10, "Finding": size // 2, "Treatment": size // 5}
    links = {
        "Structure": (("partOf", "layerOf"), "Structure"),
        "Finding": (("site",), "Structure"),
        "Treatment": (("treats",), "Finding"),
    }
    yield PROPERTY_AXIOMS
    for kind, count in counts.items():
        roles, target = links[kind]
        for number in range(1, count):
            name, parent = f":{kind}{number}", f":{kind}{(number - 1) // 6}"
            # As in real terminologies, a class's filler tends to lie below that of its parent.
            filler = number * counts[target] // count // (3 if kind == target else 1)
            role = chance.choice(roles)
            yield f"Declaration(Class({name}))"
            if chance.random() < 0.2:
                role = "actsOn" if kind == "Treatment" else role
                filler = chance.randrange(filler // 6 + 1)
                some = f"ObjectSomeValuesFrom(:{role} :{target if role == 'site' else 'Structure'}"
                yield f"EquivalentClasses({name} ObjectIntersectionOf({parent} {some}{filler})))"
            else:
                yield f"SubClassOf({name} {parent})"
                yield f"SubClassOf({name} ObjectSomeValuesFrom(:{role} :{target}{filler}))"


def dl_part(source: Path) -> str:
    """The axioms and facts that are OWL 2 DL, in functional syntax."""

    def text(term: Term) -> str:
        if isinstance(term, Literal):
            return quoted_literal(term, text)
        return f"<{term.value}>" if isinstance(term, IRI) else f"_:{term.label}"

    with KnowledgeBase.load(source) as knowledge_base:
        repository = knowledge_base._repository
        ontology = read_dl_part(repository.theory(repository.settings))
        facts = plain_facts(ontology, repository.assertions) or ()
    lines = [f"Declaration(Class({text(name)}))" for name in ontology.classes]
    lines += map(FunctionalWriter(text).axiom, [*ontology.axioms, *facts])
    return "\n".join(["Ontology(<http://example.org/part>", *lines, ")"])


def row(name: str, sources: Sequence[Path], axioms: Path, folder: Path) -> None:
    """Konclude reads only the `axioms`, in OWL/XML or functional syntax."""
    ours, theirs = folder / "hierarchy.json", folder / "hierarchy.owx"
    script = 'out=$1; shift; exec "$@" >"$out"'
    cost = measure(
        "sh",
        "-c",
        script,
        "-",
        ours,
        HORNBEAM,
        "classify",
        *sources,
        "--format",
        "json",
        "--timeout",
        3600,
    )
    peer = measure(*konclude_command(axioms, theirs))
    hierarchy = json.loads(ours.read_text(encoding="utf-8"))
    found, wanted = inclusions_in_json(hierarchy), inclusions_in_owlxml(theirs)
    verdict = (
        "same" if found == wanted else f"{len(found - wanted)} more, {len(wanted - found)} fewer"
    )
    cells = (
        name,
        f"{len(hierarchy['classes']) + len(hierarchy['unsatisfiable']) - 1:,}",
        f"{len(wanted):,}",
        verdict if hierarchy["complete"] else f"{verdict}, marked incomplete",
        f"{cost.cpu_seconds:.1f}",
        f"{peer.cpu_seconds:.2f}",
        f"{cost.cpu_seconds / peer.cpu_seconds:.1f}",
        f"{cost.megabytes:.0f}, {peer.megabytes:.0f}",
    )
    print(f"| {' | '.join(cells)} |", flush=True)


def main(folder: Path, others: Sequence[Path]) -> None:
    print("| Ontology | Classes | Inclusions | Hierarchy | CPU-s | Konclude | Ratio | MB of each |")
    print("|---|---|---|---|---|---|---|---|")
    for source in others:
        axioms = folder / "axioms.ofn"
        axioms.write_text(dl_part(source), encoding="utf-8")
        row(source.stem, [source], axioms, folder)
    if others:
        return
    for packed in sorted(DATA.glob("ontologies/*/axioms.owx.gz")):
        axioms = folder / "axioms.owx"
        axioms.write_bytes(gzip.decompress(packed.read_bytes()))
        row(packed.parent.name, [*(packed.parent / "sources").iterdir()], axioms, folder)
    for size in SIZES:
        source = folder / "generated.ofn"
        lines = "\n".join(el_axioms(size))
        source.write_text(f"Prefix(:=<http://example.org/el#>)\nOntology(\n{lines}\n)\n")
        row("generated EL", [source], source, folder)


if __name__ == "__main__":
    if not shutil.which("Konclude"):
        print("skipped: Konclude is not installed (Debian's package konclude)")
        sys.exit(0)
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch), [*map(Path, sys.argv[1:])])
