"""What a fitted model says of the future, and how well it says it."""
