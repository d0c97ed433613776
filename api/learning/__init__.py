"""The methods of a knowledge base that learn and apply rules, and their results."""
