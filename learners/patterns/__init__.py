"""Frequent patterns at several levels of a taxonomy, as in AL-QuIn (Lisi and Malerba)."""
