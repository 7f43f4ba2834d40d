"""What is legal: lengths, ZIP codes and check digits."""
