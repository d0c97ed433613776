"""The search for the rule instances that a proof is built from."""
