"""The local layer's parts: the command filter, and one file for each controller."""
