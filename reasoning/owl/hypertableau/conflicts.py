"""The facts and axioms behind a contradiction."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress

from hornbeam.model.budget import Budget
from hornbeam.model.owl import axioms as a
from hornbeam.reasoning.owl.hypertableau.errors import ContradictionError, GiveUpError
from hornbeam.reasoning.owl.hypertableau.realisation import Realiser
from hornbeam.reasoning.owl.normalization import NormalForm
from hornbeam.reasoning.owl.tableau.quickxplain import minimal_subset

_MOST_PROBES = 20


def conflict(
    normal_form: NormalForm, assertions: Sequence[a.Assertion], budget: Budget
) -> list[int] | None:
    """The places of the assertions that a contradiction was derived from, if there is one.

    Raises GiveUpError if that is beyond this tableau.
    """
    try:
        realiser = Realiser(normal_form, budget)
        for place, assertion in enumerate(assertions):
            realiser.add(assertion, frozenset({~place}))
        realiser.check()
    except ContradictionError as clash:
        return sorted(~each for each in clash.dependencies)
    return None


def all_in_conflict(
    normal_form: NormalForm, assertions: Sequence[a.Assertion], budget: Budget
) -> set[int]:
    """The places of the assertions in one conflict after another, until no more is found.

    Conflicts may overlap, so all of one but for one assertion is put back, as in the first level
    of Reiter's hitting set tree.
    """
    found: set[int] = set()
    put_back: list[set[int]] = [set()]
    probes = 0
    with suppress(GiveUpError):
        while put_back and probes <= _MOST_PROBES:
            left_out = found - put_back[0]
            places = [place for place in range(len(assertions)) if place not in left_out]
            chosen = conflict(normal_form, [assertions[place] for place in places], budget)
            probes += bool(put_back[0])
            if (new := {places[each] for each in chosen or ()}) <= found:
                del put_back[0]
            else:
                put_back += (new - {each} for each in sorted(new) if len(new) > 1)
                found |= new
    return found


def minimal_conflict(axioms: Sequence[a.Axiom], budget: Budget) -> list[a.Axiom]:
    """A subset of inconsistent axioms that is still so, without any that it was seen to spare."""

    def is_inconsistent(part: Sequence[a.Axiom]) -> bool:
        budget.check("looking for the reasons of a clash")
        with suppress(GiveUpError):
            return conflict(NormalForm(part), (), budget) is not None
        return False

    if not is_inconsistent(axioms):
        raise GiveUpError("the contradiction was not found again")
    return minimal_subset(axioms, is_inconsistent)
