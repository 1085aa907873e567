"""The live fit, which follows the panels and streams its iterates."""
