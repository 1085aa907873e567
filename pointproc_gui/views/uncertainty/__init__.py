"""The Uncertainty view."""
