"""Events, selections and magnitudes."""
