"""The semantics that combine rules with an ontology beyond the stratified, DL-safe one."""
