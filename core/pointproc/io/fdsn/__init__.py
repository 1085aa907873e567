"""Downloading from FDSN event services."""
