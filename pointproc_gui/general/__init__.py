"""The form and the view that any analysis gets from its declaration."""
