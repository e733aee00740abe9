"""What the figures and the HTML report draw, as numbers."""

from mpbandit_gym.results import Results
from mpbandit_gym.results.results import Band

REGRET_NAMES = {"pseudo_regret": "pseudo-regret", "regret_dynamic": "dynamic regret"}


def regret_curves(results: Results, scenario: str) -> tuple[str, dict[str, Band]]:
    """The regret's name and each agent's curve: pseudo-regret where known, else dynamic regret."""
    for metric, name in REGRET_NAMES.items():
        bands = {agent: results.curve(scenario, agent, metric) for agent in results.agents}
        if known := {agent: band for agent, band in bands.items() if band is not None}:
            return name, known
    return REGRET_NAMES["regret_dynamic"], {}
