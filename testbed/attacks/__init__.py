"""Attacks, one file for each kind, and the channels that they corrupt."""
