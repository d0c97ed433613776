"""Hierarchies from HermiT and Konclude, as sets of pairs of IRIs."""

import subprocess
import tempfile
from collections import defaultdict
from pathlib import Path
from xml.etree import ElementTree

from hornbeam.reasoning.owl.tableau.jvm import java_class

OWL = "http://www.w3.org/2002/07/owl#"
THING, NOTHING = f"{OWL}Thing", f"{OWL}Nothing"


def inclusions(edges):
    """The closure of direct inclusions. An empty class is below owl:Nothing and no other."""
    direct = defaultdict(set)
    for below, above in edges:
        direct[below].add(above)
    found = set()
    for name in [*direct]:
        reached = [name, THING]
        for each in reached:
            reached += direct[each].difference(reached)
        above = {NOTHING} if NOTHING in reached else {*reached} - {THING}
        found |= {(name, each) for each in above - {name}}
    return found


def inclusions_in_json(hierarchy):
    edges = [(name, NOTHING) for name in hierarchy["unsatisfiable"]]
    for entry in hierarchy["classes"]:
        above = *entry["superclasses"], *entry["equivalents"], THING
        edges += ((entry["class"], each) for each in above)
    return inclusions(edges)


def inclusions_in_owlxml(path):
    edges = []
    for axiom in ElementTree.parse(path).getroot():
        names = [each.get("IRI") for each in axiom]
        if axiom.tag.endswith("SubClassOf"):
            edges.append(names)
        elif axiom.tag.endswith("EquivalentClasses"):
            edges += zip(names, [*names[1:], names[0]], strict=True)
    return inclusions(edges)


def by_konclude(document):
    """For functional syntax. None if it is inconsistent."""
    with tempfile.TemporaryDirectory() as folder:
        source, result = Path(folder, "source.ofn"), Path(folder, "result.owx")
        source.write_text(document, encoding="utf-8")
        command = ["Konclude", "classification", "-w", "2", "-i", source, "-o", result]
        done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=20)
        if "inconsistent" in done.stdout:
            return None
        found = inclusions_in_owlxml(result)
    return None if (THING, NOTHING) in found else found


def by_hermit(document):
    """For functional syntax, with one test of satisfiability for each pair of classes."""
    manager = java_class("org.semanticweb.owlapi.apibinding.OWLManager").createOWLOntologyManager()
    ontology, factory = manager.createOntology(), manager.getOWLDataFactory()
    source = java_class("org.semanticweb.owlapi.io.StringDocumentSource")(document)
    parser = java_class("org.coode.owlapi.functionalparser.OWLFunctionalSyntaxOWLParser")()
    parser.parse(source, ontology)
    configuration = java_class("org.semanticweb.HermiT.Configuration")()
    configuration.individualTaskTimeout = 20_000
    reasoner = java_class("org.semanticweb.HermiT.Reasoner")(configuration, ontology)
    if not reasoner.isConsistent():
        return None
    classes = [*ontology.getClassesInSignature(), factory.getOWLThing(), factory.getOWLNothing()]
    return inclusions(
        (str(below.getIRI()), str(above.getIRI()))
        for below in classes
        for above in classes
        if not reasoner.isSatisfiable(
            factory.getOWLObjectIntersectionOf(below, factory.getOWLObjectComplementOf(above))
        )
    )
