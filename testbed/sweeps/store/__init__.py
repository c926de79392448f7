"""What is kept: the sweep's folder, its journal and its summary."""
