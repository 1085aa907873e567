"""The Catalog view."""
