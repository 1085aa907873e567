"""Which events triggered which, and what the families show."""
