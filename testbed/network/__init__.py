"""The network layer: leaders, the graph, the links and one file for each protocol."""
