"""The worlds that move the bodies: one file for each."""
