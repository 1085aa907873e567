"""Lessons: their texts are resources, and their experiments are here."""
