"""Orderings, null draws and p-values, shared by every method."""
