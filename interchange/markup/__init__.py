"""What the readers and the writers of XML share."""
