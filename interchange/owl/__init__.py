"""The syntaxes of OWL 2, around the axioms of `model.owl` and the table in `constructors`.

    functional, owlxml, manchester, obo --parse_tree--> to_rdf --triples--> from_rdf --> model.owl
    triples --graph_nodes--> parse_tree --documents--> functional_writer, manchester
    model.owl --writing--> parse_tree, or functional_writer

Every source is stored as triples, and every axiom that a reasoner sees is read from them. To read
another syntax, give `to_rdf.TripleWriter` its axioms, and parse nodes for what has no logical
meaning (declarations, annotations, imports). To write one, give `writing.StructuralWriter` a
function that prints a constructor.
"""
