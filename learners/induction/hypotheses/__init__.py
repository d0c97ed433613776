"""The hypothesis language, and how a hypothesis is matched against the background facts."""
