"""The Horn rules that hold in a whole graph: mining, scoring and applying them."""
