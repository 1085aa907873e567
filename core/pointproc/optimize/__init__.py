"""Optimisers that know nothing of earthquakes."""
