"""Data files that ship with Pointproc."""
