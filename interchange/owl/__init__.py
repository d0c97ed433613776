"""The syntaxes of OWL 2, around the axioms of `model.owl` and the table in `constructors`.

    functional, owlxml --parse_tree--> to_rdf --triples--> from_rdf --> model.owl
    manchester --> model.owl --writing--> functional_writer, or to_rdf

Every source is stored as triples, and every axiom that a reasoner sees is read from them. To read
another syntax, give `to_rdf.TripleWriter` its axioms, and parse nodes for what has no logical
meaning (declarations, annotations, imports). To write one, give `writing.StructuralWriter` a
function that prints a constructor.
"""
