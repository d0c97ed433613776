"""Frequent patterns at several levels of a taxonomy, as AL-QuIn defines them."""
