"""Text, CSV and xlsx as people save them -> rows and codes."""
