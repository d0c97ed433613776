"""The one routine that orders the subgoals of bodies and queries."""

from hornbeam.reasoning.rules.join_order import Subgoal, join_order, next_subgoal


def test_a_join_goes_before_a_smaller_cross_product():
    subgoals = [Subgoal("xy", 900), Subgoal("z", 2), Subgoal("x", 1), Subgoal("yz", 50)]
    assert join_order(subgoals) == [2, 0, 3, 1]
    assert join_order(subgoals, first=1) == [1, 3, 0, 2]
    assert join_order(subgoals, bound="xy") == [2, 0, 3, 1]


def test_a_computation_waits_for_its_inputs_and_then_spares_a_cross_product():
    subgoals = [Subgoal("y", inputs="x"), Subgoal("y", 5), Subgoal("x", 1), Subgoal("", inputs="q")]
    assert join_order(subgoals) == [2, 0, 1, 3]


def test_true_counts_overrule_estimates_and_stop_at_a_small_one():
    subgoals = [Subgoal("xa", 1), Subgoal("xb", 2), Subgoal("xc", 3)]
    assert next_subgoal(subgoals, "x", [70, 90, 8].__getitem__) == 2
    assert next_subgoal(subgoals, "x", {0: 70, 1: 1}.__getitem__) == 1
