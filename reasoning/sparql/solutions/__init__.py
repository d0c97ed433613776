"""Multisets of solutions, in Python or in SQL, and the relational operators on them."""
