"""A flight's report: its verdict and its plots."""
