"""What runs inside a worker. The service imports these modules only to name their functions."""
