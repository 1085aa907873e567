"""One module per model, with its kernel beside it."""
