"""replay.html: the flight in 3-D, in one file."""
