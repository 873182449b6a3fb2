"""Graphs and gene sets: a module for each format, among which `reader` chooses."""
