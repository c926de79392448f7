"""The study that lets the attacker search."""
