"""Rules in normal form, and their analysis: safety, dependencies, strata."""
