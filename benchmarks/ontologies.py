"""`classify` and `materialize` beside Konclude's classification and realisation.

The arguments are files of ontologies, or the sets `real`, `pedigrees`, `el` and `large-el`, which
are the default. Konclude finds only memberships, while `materialize` also writes property values.
"""

import gzip
import json
import random
import re
import shutil
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree import ElementTree

from benchmarks.measuring import HORNBEAM, Cost, measure, require_data
from hornbeam import KnowledgeBase
from hornbeam.interchange.owl.functional_writer import FunctionalWriter, quoted_literal
from hornbeam.model.terms import IRI, Literal, Term
from hornbeam.reasoning.owl.classification.stored import plain_facts
from hornbeam.reasoning.owl.dl_part import read_dl_part
from tests.reasoning.owl.peers import inclusions_in_json, inclusions_in_owlxml

Pairs = set[tuple[str, str]]

EL_SIZES = {"el": 10_000, "large-el": 100_000}
PEDIGREE_SIZES = (300, 3_000)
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


def cells(found: Pairs, wanted: Pairs, ours: Cost, theirs: Cost, is_complete: bool) -> list[str]:
    count = f"{len(wanted):,}"
    if found != wanted:
        count += f" (ours: {len(found - wanted)} more, {len(wanted - found)} fewer)"
    count += "" if is_complete else " (marked incomplete)"
    ratio = ours.cpu_seconds / theirs.cpu_seconds
    return [count, f"{ours.cpu_seconds:.1f} / {theirs.cpu_seconds:.2f} = {ratio:.1f}"]


def run_both(tasks: tuple[str, str], options: Sequence[object], axioms: Path) -> tuple[Cost, Cost]:
    """Konclude reads only the `axioms`. The results are written beside them."""
    redirect = "sh", "-c", 'exec "$@" >"$0/ours" 2>"$0/notices"', axioms.parent
    ours = measure(*redirect, HORNBEAM, tasks[0], *options, "--timeout", 3600)
    result = axioms.with_name("theirs.owx")
    return ours, measure("Konclude", tasks[1], "-w", "2", "-i", axioms, "-o", result)


def is_complete(folder: Path) -> bool:
    """Konclude does not get the imports either."""
    lines = (folder / "notices").read_text(encoding="utf-8").splitlines()
    return not any(each.startswith("incomplete") and "owl:imports" not in each for each in lines)


def row(name: str, sources: Sequence[Path], axioms: Path, has_individuals: bool) -> None:
    folder, ours, theirs = axioms.parent, axioms.with_name("ours"), axioms.with_name("theirs.owx")
    costs = run_both(("classify", "classification"), [*sources, "--format", "json"], axioms)
    hierarchy = json.loads(ours.read_text(encoding="utf-8"))
    found, wanted = inclusions_in_json(hierarchy), inclusions_in_owlxml(theirs)
    shown = [name, f"{len(hierarchy['classes']) + len(hierarchy['unsatisfiable']) - 1:,}"]
    shown += cells(found, wanted, *costs, is_complete(folder))
    if has_individuals:
        closure = folder / "closure.nt"
        costs = run_both(("materialize", "realization"), [*sources, "-o", closure], axioms)
        wanted = memberships_in_owlxml(theirs)
        individuals = {individual for individual, _ in wanted}
        stated = MEMBERSHIP.findall(closure.read_text(encoding="utf-8"))
        found = {pair for pair in stated if pair[0] in individuals and not RESERVED.match(pair[1])}
        shown += cells(found, wanted, *costs, is_complete(folder))
    print(f"| {' | '.join(shown if has_individuals else [*shown, '', ''])} |", flush=True)


def run(choice: str, folder: Path) -> None:
    axioms = folder / "axioms.ofn"

    def generated(name: str, lines: Iterator[str], has_individuals: bool) -> None:
        text = "\n".join(lines)
        axioms.write_text(f"Prefix(:=<http://example.org/generated#>)\nOntology(\n{text}\n)\n")
        row(name, [axioms], axioms, has_individuals)

    if choice == "real":
        for packed in sorted(require_data().glob("ontologies/*/axioms.owx.gz")):
            home, axioms = packed.parent, folder / "axioms.owx"
            axioms.write_bytes(gzip.decompress(packed.read_bytes()))
            has_individuals = (home / "memberships.tsv.gz").exists()
            row(home.name, [*(home / "sources").iterdir()], axioms, has_individuals)
    elif choice == "pedigrees":
        for size in PEDIGREE_SIZES:
            generated(f"pedigree of {size:,}", pedigree(size), True)
    elif choice in EL_SIZES:
        generated("generated EL", el_axioms(EL_SIZES[choice]), False)
    else:
        axioms.write_text(text := dl_part(Path(choice)), encoding="utf-8")
        row(Path(choice).stem, [Path(choice)], axioms, "ClassAssertion(" in text)


if __name__ == "__main__":
    if not shutil.which("Konclude"):
        print("skipped: Konclude is not installed (Debian's package konclude)")
        sys.exit(0)
    print("| Ontology | Classes | Inclusions | `classify` | Memberships | `materialize` |")
    print("|---|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as scratch:
        for argument in sys.argv[1:] or ("real", "pedigrees", *EL_SIZES):
            run(argument, Path(scratch))
