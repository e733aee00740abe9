"""A benchmark's outcome: its cells, their statistics, and the folder that keeps them."""

from mpbandit_gym.results.results import Results, load_results

__all__ = ["Results", "load_results"]
