"""The methods that answer questions other than queries, each with its result."""
