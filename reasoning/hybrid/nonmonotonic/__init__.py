"""The stable, well-founded and dl+log semantics.

`translation` turns rules and ontology into one logic program, `grounding` evaluates its stratified
bottom and grounds the rest, and `solving` finds the models of the ground program. Beyond OWL 2 RL,
`tableau` evaluates the external atoms through which the program asks HermiT.
"""
