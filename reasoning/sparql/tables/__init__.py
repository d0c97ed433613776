"""Triple patterns, paths and tests on terms as SQL over the tables of a closure."""
