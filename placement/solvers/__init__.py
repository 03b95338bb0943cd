"""One module for each algorithm, and the lower bound."""
