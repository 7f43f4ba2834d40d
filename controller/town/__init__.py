"""The town and state beside a ZIP code."""
