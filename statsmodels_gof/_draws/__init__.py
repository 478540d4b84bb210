"""Null draws."""
