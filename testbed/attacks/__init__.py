"""Attacks, one file for each kind, and the actuator channel that they corrupt."""
