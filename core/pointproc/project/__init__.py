"""Saving, opening and replaying an analysis, and reports."""
