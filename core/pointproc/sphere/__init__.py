"""Triggering on the globe: distances, ruptures, sums over pairs and integrals over a region."""
