"""Materialisation on a Spark cluster: the same rules and joins, over terms as text."""
