"""The version, read by the build and stored in every result."""

__version__ = "0.2.0"
