"""Using rules once they are there: scoring, predicting and vetting."""
