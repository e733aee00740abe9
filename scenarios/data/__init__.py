"""Latency traces and gain tables, read as people have them.

A source (`text`, `excel`, `parquet`, `arrays`) becomes a `Grid` of columns. `roles` says what each
column is for, `wide` or `long` arranges the numbers as rounds × arms, and `read` gives them their
meaning as latencies or gains.
"""

from mpbandit_gym.scenarios.data.read import Table, read_gains, read_latencies

__all__ = ["Table", "read_gains", "read_latencies"]
