"""CSV and TSV files and DataFrames, read as relations or as triples."""
