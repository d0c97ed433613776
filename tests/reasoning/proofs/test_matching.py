"""The proof search matches bodies from a bound head, with the evaluator that updates use."""

from hornbeam import KnowledgeBase, Text
from tests.reasoning.datalog.generators import PREFIXES


def load(rules):
    return KnowledgeBase.load(Text(PREFIXES + rules, "depot.rules"), profile="none")


def failed(explanation):
    return [step.fact for step in explanation.steps if step.kind == "missing"]


def test_a_function_term_in_the_head_binds_the_body():
    depot = load("crate(a). crate(b). sealed(box(X)) :- crate(X).")
    facts = [step.fact for step in depot.explain("sealed(box(b))").steps]
    assert facts == [":crate(:b)", ":sealed(:box(:b))"]
    assert failed(depot.explain("sealed(box(c))")) == [":crate(:c)", ":sealed(:box(:c))"]


def test_an_aggregate_whose_group_is_bound_reads_the_value():
    depot = load(
        "bay(a). load(a, 2). load(a, 5). load(b, 9)."
        " total(X, T) :- bay(X), T = #sum{W : load(X, W)}."
    )
    steps = depot.explain("total(a, 7)").steps
    (step,) = (each for each in steps if each.kind == "aggregate")
    assert {steps[each].fact for each in step.premises} == {":load(:a, 2)", ":load(:a, 5)"}
    assert depot.explain("total(a, 16)").verdict == "does not follow"
