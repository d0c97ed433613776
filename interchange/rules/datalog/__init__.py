"""The Datalog notation, as used in the literature on logic programming and AL-log."""
