"""The profiles of RIF's Import: which one holds, and what it adds to the rules."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from hornbeam.interchange.syntaxes import SYNTAXES
from hornbeam.model.errors import InputError, Notice, Position
from hornbeam.model.formulas import FALSE, And, Builtin, Triple, member
from hornbeam.model.rules import Rule
from hornbeam.model.sources import Source
from hornbeam.model.term_text import quote
from hornbeam.model.terms import Variable
from hornbeam.model.vocabulary import INTERNAL, RDF, RDFS, RIF
from hornbeam.reasoning.hybrid.rif_imports.direct import DirectCombination
from hornbeam.reasoning.store.assertions import Assertions
from hornbeam.reasoning.store.fragments import among
from hornbeam.reasoning.theory import Theory

_NAMESPACES = ("http://www.w3.org/ns/entailment/", "http://www.w3.org/2007/rif-import-profile#")
_OLDER_NAMES = {"OWL-DL": "OWL-Direct", "OWL-Full": "OWL-RDF-Based"}
# Each profile with our setting for it, and the profiles that it includes.
_PROFILES = {
    "Simple": ("none", ()),
    "RDF": ("none", ("Simple",)),
    "RDFS": ("rdfs", ("Simple", "RDF")),
    "D": ("rdfs", ("Simple", "RDF", "RDFS")),
    "OWL-Direct": ("auto", ()),
    "OWL-RDF-Based": ("auto", ("Simple", "RDF", "RDFS", "D", "OWL-Direct")),
    "Generic": ("auto", ("Simple", "RDF", "RDFS", "D", "OWL-Direct", "OWL-RDF-Based")),
}
_NOT_GRAPHS = [name for name, syntax in SYNTAXES.items() if not syntax.is_graph]
_S, _P, _O = map(Variable, "spo")
_RDFS_AXIOMS = {
    RDF.type: (RDFS.Resource, RDFS.Class),
    RDFS.domain: (RDF.Property, RDFS.Class),
    RDFS.range: (RDF.Property, RDFS.Class),
    RDFS.subClassOf: (RDFS.Class, RDFS.Class),
    RDFS.subPropertyOf: (RDF.Property, RDF.Property),
    RDF.first: (RDF.List, RDFS.Resource),
    RDF.rest: (RDF.List, RDF.List),
}


def with_import_profile(
    theory: Theory, sources: Sequence[Source]
) -> tuple[Theory, tuple[Notice, ...]]:
    """The highest profile holds, unless the user chose one or gave other RDF beside the imports."""
    directives = [d for s in sources if s.document for d in s.document.imports if d.profile]
    named = {_name(each.profile or "", each.position): each.position for each in directives}
    if not named:
        return theory, ()
    profile = _highest(named)
    imported = [source for source in sources if source.import_profile]
    for source in imported:
        _check_literals(theory.assertions, source)
    others = (s for s in sources if not s.import_profile and s.syntax not in _NOT_GRAPHS)
    is_chosen = theory.settings.profile != "auto" or any(
        source.name in theory.assertions.source_names for source in others
    )
    if profile == "OWL-Direct":
        combination = DirectCombination(theory, imported, named[profile])
        combination.check(sources)
        return (theory, ()) if is_chosen else combination.apply()
    if is_chosen:
        return theory, ()
    settings = replace(theory.settings, profile=_PROFILES[profile][0])
    rules = (*theory.rules, *(replace(r, position=named[profile]) for r in _added_rules(profile)))
    return replace(theory, settings=settings, rules=rules), ()


def _name(iri: str, position: Position | None) -> str:
    for namespace in _NAMESPACES:
        name = _OLDER_NAMES.get(iri.removeprefix(namespace), iri.removeprefix(namespace))
        if iri.startswith(namespace) and name in _PROFILES:
            return name
    names = ", ".join(name for name in _PROFILES if name != "Generic")
    hint = f"a profile is {_NAMESPACES[0]} followed by one of {names}"
    raise InputError(f"<{iri}> is not an import profile", position, hint)


def _highest(named: dict[str, Position | None]) -> str:
    for name in named:
        if named.keys() <= {name, *_PROFILES[name][1]}:
            return name
    raise InputError(
        f"the import profiles {' and '.join(named)} cannot be combined: none includes the others",
        [*named.values()][-1],
        "use one profile for all imports, or OWL-RDF-Based, which includes the others",
    )


def _check_literals(assertions: Assertions, source: Source) -> None:
    """RIF's own symbol spaces may not be datatypes in an imported graph."""
    numbers = [n for n, name in enumerate(assertions.source_names) if name == source.name]
    endings = " OR ".join(
        f"ends_with(literal, '\"^^<{datatype.value}>')" for datatype in (RIF.iri, RDF.PlainLiteral)
    )
    found = assertions.database.rows(
        f"SELECT coalesce(written, text) AS literal FROM {assertions.table()}"
        f" JOIN {assertions.terms.table} ON id = o"
        f" WHERE {among('source', numbers)} AND ({endings}) LIMIT 1"
    )
    if found:
        raise InputError(
            f"a graph that RIF imports cannot hold the literal {found[0][0]}",
            Position(source.name),
            f"write an IRI as an IRI, and a plain literal as {quote('text')}@language",
        )


def _added_rules(profile: str) -> list[Rule]:
    """The entailments of an import profile that the corresponding `--profile` lacks."""
    if profile not in ("RDF", "RDFS", "D"):
        return []
    rules = [Rule(member(_P, RDF.Property), Triple(_S, _P, _O)), Rule(member(RDF.nil, RDF.List))]
    if profile != "RDF":
        rules += [
            Rule(Triple(name, role, concept))
            for name, concepts in _RDFS_AXIOMS.items()
            for role, concept in zip((RDFS.domain, RDFS.range), concepts, strict=True)
        ]
    if profile == "D":
        outside = Builtin(INTERNAL.outsideDatatype.value, (_S, _O))
        rules.append(Rule(FALSE, And((member(_S, _O), outside))))
    return rules
