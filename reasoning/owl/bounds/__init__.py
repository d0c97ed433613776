"""Lower and upper bounds on the entailed facts, as in PAGOdA (Zhou et al., JAIR 2015).

The normalised axioms become clauses (`clausification`). The Horn ones give the `lower`
bound. The `upper` bound takes every disjunct, with Skolem constants for existential restrictions.
"""
