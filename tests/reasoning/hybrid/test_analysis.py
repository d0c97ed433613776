import pytest

from hornbeam import KnowledgeBase, Text
from hornbeam.reasoning.hybrid.nonmonotonic.analysis import nonmonotonic_reason

DEFAULT = "defeasible rules and defeaters take the well-founded semantics: :flies(X) <= :bird(X)."


@pytest.mark.parametrize(
    ("rule", "semantics", "reason"),
    [
        ("flies(X) :- bird(X), not heavy(X).", "stratified", None),
        ("flies(X) :- bird(X).", "first-order", None),
        ("flies(X) :- bird(X).", "stable", "the stable semantics was chosen"),
        ("flies(X) <= bird(X).", "stratified", DEFAULT),
    ],
)
def test_the_reason_for_the_nonmonotonic_reasoner(rule, semantics, reason):
    source = Text(f"@prefix : <http://example.org/> . bird(robin). {rule}", "birds.rules")
    repository = KnowledgeBase.load(source, semantics=semantics)._repository
    assert nonmonotonic_reason(repository.theory(repository.settings)) == reason
