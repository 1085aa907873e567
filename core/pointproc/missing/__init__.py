"""Fits and forecasts that allow for the events that a catalog has missed."""
