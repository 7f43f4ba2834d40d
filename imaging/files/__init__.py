"""The decoders: image files and PDFs -> grey pixels."""
