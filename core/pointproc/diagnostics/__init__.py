"""How well a model describes its data."""
