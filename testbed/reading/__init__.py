"""Users' files as data: text, YAML, CSV, merging and messages. It knows no scenario key."""
