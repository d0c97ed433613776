"""The rules of Apache Jena's general purpose reasoner."""
