"""Gain processes, and the plain-data specs that name and compose them."""

from mpbandit_gym.scenarios.registry import list_scenarios, load_scenarios, register_scenario

__all__ = ["list_scenarios", "load_scenarios", "register_scenario"]
