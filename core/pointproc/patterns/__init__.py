"""Points in a rectangle: their summaries, repulsion and clusters."""
