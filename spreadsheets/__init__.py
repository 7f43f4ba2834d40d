"""Text, CSV and xlsx as people save them -> rows, codes and names."""
