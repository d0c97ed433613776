"""Learning the definition of a class or a property from examples."""
