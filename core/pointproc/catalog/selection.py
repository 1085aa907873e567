"""The part of a catalog that a model sees. It is defined beside `Catalog`, which it refers to."""

from pointproc.catalog.catalog import Selection, select

__all__ = ["Selection", "select"]
