"""A page: its lines, which way up it is, the address, and the choice among its numbers."""
