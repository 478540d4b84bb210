"""One file for each kind of null draw. A file put here is found by itself."""
