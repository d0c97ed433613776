"""An ontology as clauses, and the facts that certainly and that possibly follow from them."""
