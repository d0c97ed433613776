"""Goal-first evaluation by tabling, for rules whose consequences cannot all be listed."""
