"""Addresses: the town and state beside a code, a country below it, and where on the piece it stands."""
