"""The classes that methods derive from."""
