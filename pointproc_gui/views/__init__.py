"""The views, which draw the state."""
