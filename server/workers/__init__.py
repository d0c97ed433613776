"""Starts, pools and supervises the worker processes. What they run is in `tasks`."""
