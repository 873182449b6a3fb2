"""What decides whether a stored result is current: its code, its settings and the files it read."""
