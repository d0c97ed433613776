"""The search for conditions, and for the rules that they make up."""
