__version__ = "0.3.0"
"""Of this release, as text."""
