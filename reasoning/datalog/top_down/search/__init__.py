"""The search itself: tabled resolution over numbered terms."""
