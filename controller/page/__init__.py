"""A page: its lines, their words, and the numbers on them."""
