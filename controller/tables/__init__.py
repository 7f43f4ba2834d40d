"""Tables: the grid of a page, and its cells."""
