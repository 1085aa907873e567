"""Vector maths, exponential sums and work split over threads."""
