"""What a departure looks like, and how large it is."""
