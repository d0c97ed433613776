"""Rules in normal form, and their analysis: safety, stratification and join order."""
