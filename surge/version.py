"""The release, and the case-file format that it writes."""

__version__ = "0.2.0"
EARLIER_RELEASES = ("0.1.0",)
"""Newest first. Sweeps that they saved are still resumed."""
CASE_FORMAT = 1
