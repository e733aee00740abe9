"""Bandits with multiple plays: environments, agents, scenarios and benchmarks."""

from pathlib import Path

__version__ = "0.1.0"

# A checkout keeps agents/ and scenarios/ beside this package; a wheel has them inside it.
if not (Path(__file__).parent / "agents").is_dir():
    __path__.append(str(Path(__file__).parent.parent))
