"""Decides the gap: the facts that are in the upper bound and not in the lower one.

The ABox is partitioned, isomorphic partitions are decided once, and each goes to clingo, to the
tableau or to both.
"""
