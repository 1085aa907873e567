"""The panels at the left, which edit the state."""
