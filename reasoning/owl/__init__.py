"""Reasoning with OWL 2 beyond the RL rules. The modules here analyse axioms without reasoning.

`classification` finds the hierarchy, `hypertableau` builds models, and `tableau` asks HermiT.
`bounds` computes PAGOdA's lower and upper bound with the Datalog engines, and `gap` decides the
facts between the two. `dl` is the reasoner that puts these together.
"""
