"""What people do with a batch: answer its doubtful cells, audit it, export it, and teach a model from it."""
