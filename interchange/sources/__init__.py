"""From what the user names to sources: finding, decoding and dispatching documents."""
