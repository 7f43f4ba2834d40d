"""Images of digit strings with known positions, drawn from the corpora, fonts and our own shapes."""
