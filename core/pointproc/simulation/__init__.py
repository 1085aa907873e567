"""Catalogs drawn from a model."""
