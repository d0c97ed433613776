"""CSV and TSV files, read as relations or as triples."""
