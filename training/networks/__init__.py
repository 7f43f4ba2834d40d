"""The networks, each beside its loss and the batches that teach it."""
