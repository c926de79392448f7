"""Tools for per-step maths: compilation, record arrays, small vectors, hulls, random streams."""
