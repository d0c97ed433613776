"""The HTTP layer, and the only part of Hornbeam that imports Flask."""
