"""HTTP: the only part of Hornbeam that knows Flask."""
