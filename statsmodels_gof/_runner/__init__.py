"""Plans of tests, and running them."""
