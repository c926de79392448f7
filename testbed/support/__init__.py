"""Shared helpers: errors, files, progress, plug-in loading and numerics."""
