"""Facts as integers in DuckDB: the dictionary, what was asserted, and sets of facts."""
