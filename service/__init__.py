"""The FastAPI app (`app.create_app`), its server, and the web pages."""
