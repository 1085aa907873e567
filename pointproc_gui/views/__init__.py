"""The views and pages that have interaction of their own."""
