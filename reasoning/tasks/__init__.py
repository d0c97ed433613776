"""The reasoning tasks: one function on a `Repository` for each kind of question."""
