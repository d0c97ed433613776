"""What a user is told when part of an ontology goes unused."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from hornbeam.interchange.owl.functional_writer import FunctionalWriter
from hornbeam.model.display import Display
from hornbeam.model.errors import LimitError, Notice
from hornbeam.model.formulas import Formula
from hornbeam.model.owl.axioms import Axiom, Ontology, SubClassOf, Violation
from hornbeam.model.vocabulary import INTERNAL, RDF
from hornbeam.reasoning.owl.profiles import is_rdfs, is_rl
from hornbeam.reasoning.owl.set_aside import SetAsideAxioms
from hornbeam.reasoning.owl.stored import read_ontology
from hornbeam.reasoning.theory import Theory

_LONGEST_EXAMPLE = 200


class SetAsideNotice(Notice):
    """Answers may be missing because of what was set aside, though all else was used in full."""


def describe_violation(violation: Violation, display: Display) -> str:
    if not (triples := violation.triples):
        return violation.reason
    if violation.axiom:
        return f"{violation.reason}, in {describe_axioms([violation.axiom], display)}"
    inner = [each for each in triples[1:] if each.predicate != RDF.rest]
    shown = (display.formula(each) for each in (triples[0], *inner[-2:]))
    return f"{violation.reason}, in {_shortened(', '.join(shown))}"


def describe_axioms(axioms: Sequence[Axiom], display: Display) -> str:
    """The first of some axioms, and how many more there are."""
    writer = FunctionalWriter(display.term)
    match axioms[0]:
        case SubClassOf(expression, name) if name in INTERNAL:
            first = f"a rule's condition {_shortened(writer.expression(expression))}"
        case SubClassOf(name, expression) if name in INTERNAL:
            first = f"a rule's conclusion {_shortened(writer.expression(expression))}"
        case axiom:
            first = _shortened(writer.axiom(axiom))
    return first if len(axioms) == 1 else f"{first} and {len(axioms) - 1:,} more"


def reading_notices(ontology: Ontology, theory: Theory) -> tuple[Notice, ...]:
    """What `read_dl_part` has set aside, and what it has read otherwise than it is written."""
    found, display = [], theory.display
    if violations := [each for each in ontology.violations if each.triples]:
        more = f" (and {len(violations) - 1:,} more; see check --static)" if violations[1:] else ""
        cause = describe_violation(violations[0], display)
        found.append(Notice(f"an axiom that is not OWL 2 DL is left to OWL 2 RL: {cause}{more}"))
    if equated := ontology.equated_names:
        first, second = display.term(equated[0].subject), display.term(equated[0].object)
        more = f" (and {len(equated) - 1:,} more)" if equated[1:] else ""
        message = "owl:sameAs between classes or properties is read as equivalence"
        found.append(Notice(f"{message}: {first} and {second}{more}"))
    return tuple(found)


def set_aside_notices(
    set_aside: SetAsideAxioms, atoms: Iterable[Formula], theory: Theory
) -> tuple[Notice, ...]:
    """The notice that answers may be missing, if an axiom outside OWL 2 DL bears on some atoms."""
    if (violation := set_aside.bearing_on(atoms)) is None:
        return ()
    cause = describe_violation(violation, theory.display)
    if violation.triples:
        cause = f"an axiom may not have been used in full: {cause}"
    return (SetAsideNotice(incompleteness_notice(cause, theory).message, incomplete=True),)


def unused_axiom_notices(theory: Theory) -> tuple[Notice, ...]:
    """What the Horn engines alone leave out of an ontology, under the profile of a theory."""
    profile = theory.settings.horn_profile
    is_used, name = (is_rl, "OWL 2 RL") if profile != "rdfs" else (is_rdfs, "RDFS")
    axioms = read_ontology(theory.assertions, with_taxonomy=False).axioms
    if not (unused := [axiom for axiom in axioms if not is_used(axiom)]):
        return ()
    cause = f"{name} does not use all of {describe_axioms(unused, theory.display)}"
    hint = "--profile auto does" if theory.settings.profile == profile else ""
    return (incompleteness_notice(cause, theory, hint),)


def incompleteness_notice(cause: str, theory: Theory, hint: str = "") -> Notice:
    """The notice that answers may be missing. The profile `dl` allows none, and fails instead."""
    if theory.settings.profile == "dl":
        raise LimitError(
            f"complete answers are out of reach: {cause}",
            hint=hint or "--profile auto gives the answers that are certain",
        )
    return Notice(f"answers may be missing: {cause}{f'; {hint}' if hint else ''}", incomplete=True)


def _shortened(text: str) -> str:
    return text if len(text) <= _LONGEST_EXAMPLE else f"{text[:_LONGEST_EXAMPLE]}…"
