"""One module for each command that simulates."""
