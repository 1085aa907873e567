"""Fits and their uncertainty."""
