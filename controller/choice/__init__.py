"""Which way up a page is, and which of its numbers is the one wanted."""
