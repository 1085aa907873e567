"""Building blocks for plots."""
