"""Aftershock forecasts that start from what past sequences did."""
