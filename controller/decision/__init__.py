"""Evidence -> confidence -> what is written, and the trace."""
