"""The stable, well-founded and dl+log semantics.

`translation` turns rules and ontology into one logic program, `grounding` evaluates its stratified
bottom and grounds the rest, and `solving` finds the models of what remains.
"""
