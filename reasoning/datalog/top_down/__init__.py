"""Top-down evaluation with tabling, for rules whose model may be infinite.

`analysis` finds the rules that need it, `partition` leaves all others to the bottom-up engines, and
`tabling` answers the calls.
"""
