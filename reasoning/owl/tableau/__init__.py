"""Consistency and entailment tests, and the adapter for HermiT's hypertableau that runs them."""
