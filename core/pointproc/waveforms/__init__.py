"""Seismograms: arrivals, changing spectra, and events in noise."""
