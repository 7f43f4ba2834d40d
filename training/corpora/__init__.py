"""The three corpora, in their publishers' formats."""
