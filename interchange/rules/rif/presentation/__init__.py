"""RIF's presentation syntax."""
