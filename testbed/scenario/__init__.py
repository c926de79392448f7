"""A scenario's keys, and the rules that hold between them."""
