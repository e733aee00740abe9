from pathlib import Path

import gymnasium as gym
import pytest
from hypothesis import HealthCheck, settings

from mpbandit_gym.agents import registry as agent_registry
from mpbandit_gym.scenarios import registry as scenario_registry

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")

REAL_DATA = Path(__file__).parents[2] / "shared" / "data"


@pytest.fixture
def real_data():
    """The folder of real latency traces, which are not part of the repository."""
    if not REAL_DATA.is_dir():
        pytest.skip("the real traces are not at ../shared/data")
    return REAL_DATA


@pytest.fixture
def clean_registries():
    """Forget the scenarios and agents that a test registers."""
    registries = gym.registry, scenario_registry._registered, agent_registry._registered
    before = [dict(registry) for registry in registries]
    yield
    for registry, content in zip(registries, before, strict=True):
        registry.clear()
        registry.update(content)
