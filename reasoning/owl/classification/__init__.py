"""Classification: saturation proves inclusions, models disprove them, HermiT decides the rest.

docs/classification.md gives the method and why it is complete.
"""
