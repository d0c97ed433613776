"""The loader: it detects each document's syntax, calls its reader and follows its imports."""
