"""How the W3C Note "RIF In RDF" names the classes and roles of RIF's XML syntax."""

from __future__ import annotations

from hornbeam.interchange.rules.rif.element_reader import AGGREGATES
from hornbeam.interchange.rules.rif.elements import EXTENSIONS
from hornbeam.model.terms import IRI
from hornbeam.model.vocabulary import HORNBEAM, RIF

# A role that repeats becomes one property, whose value is a list.
COLLECTED = {
    ("Document", "directive"): RIF.directives,
    ("Group", "sentence"): RIF.sentences,
    ("And", "formula"): RIF.formulas,
    ("Or", "formula"): RIF.formulas,
    ("Frame", "slot"): RIF.slots,
    ("Atom", "slot"): RIF.namedargs,
    ("Expr", "slot"): RIF.namedargs,
    ("DL", "input"): HORNBEAM.inputs,
    **{(tag, "declare"): RIF.vars for tag in ("Forall", "Exists", *AGGREGATES)},
}
# A role whose children are a list already.
ORDERED = frozenset({"args", "items"})
# The class and the two properties of each member of these lists.
PAIRS = {
    RIF.slots: (RIF.Slot, RIF.slotkey, RIF.slotvalue),
    RIF.namedargs: (RIF.NamedArg, RIF.argname, RIF.argvalue),
}


def iri_of(tag: str) -> IRI:
    return HORNBEAM[tag] if tag in EXTENSIONS else RIF[tag]
