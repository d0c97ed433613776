"""Rules for other engines: answer set solvers and SPARQL stores."""
