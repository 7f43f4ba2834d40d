"""Evidence -> confidence and doubts; and the trace."""
