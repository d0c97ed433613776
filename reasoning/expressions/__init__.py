"""The expressions of rules and SPARQL: run as SQL wherever that is exact, and else in Python."""
