"""The loop, the local layer and the solver of the paper's continuous-time law."""
