"""Latency traces and gain tables, read as people have them."""

from mpbandit_gym.scenarios.data.read import Table, read_gains, read_latencies

__all__ = ["Table", "read_gains", "read_latencies"]
