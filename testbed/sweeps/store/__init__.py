"""What is kept: the sweep's folder, its inputs and its summary."""
