"""The built-ins themselves, by the kind of value that they work on."""
