"""Many files -> one table, through a journal that holds every input, reading and correction."""
