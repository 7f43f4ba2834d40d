"""Inputs -> rows: in a pool of processes, through a server, or on a Ray cluster."""

from .cluster import Cluster
from .local import Local
from .remote import Remote
from .work import Engine

__all__ = ["Cluster", "Engine", "Local", "Remote"]
