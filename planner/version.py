"""This release's version, which every result names."""

__version__ = "1.4.0"
