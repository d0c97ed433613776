"""What the service keeps on disk: the SQLite database, snapshots and temporary files."""
