"""A flight's video, and the live view."""
