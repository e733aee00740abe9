"""What the paper's Experiments section says, each statement with the test it is put to."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

from mpbandit_gym.reproduce import criteria as c
from mpbandit_gym.reproduce import groups
from mpbandit_gym.reproduce.evidence import UNMEASURED, Finding
from mpbandit_gym.reproduce.outcome import NotPlayedError, Outcome


class Claim(NamedTuple):
    text: str
    criterion: str
    test: Callable[[Outcome, str], Finding]


def _claim(text: str, criterion: str, test: Callable[..., Finding], **settings: Any) -> Claim:
    return Claim(text, criterion, partial(test, **settings))


_WEAKER = ("exp3p", "exp3ix", "fpl-gr-p", "gya-p")
_TRACKERS = ("exp3msp", "gya-sw")
_RIVALS = ("gya-sw", "exp3s", "chance")
_LEAD = "lead in R(T)/T > 0"
_GROWTH = "growth of that lead from the first size to the last > 0"
_FLAT, _HIGH = 1.25, 0.75


def _gains_more(text: str, agent: str, rivals: c.Agents, metric: str = "gain") -> Claim:
    return _claim(text, "lead in gain > 0", c.gains_more, agent=agent, rivals=rivals, metric=metric)


def _like_chance(text: str, agents: c.Agents, **sizes: int) -> Claim:
    criterion = f"regret over Chance's within 1 ± {c.SIMILAR}"
    return _claim(text, criterion, c.like_chance, agents=agents, **sizes)


def _beat_chance(size: str) -> Claim:
    text = f"Exp3.MSP and GYA-SW beat Chance at every {size}"
    return _claim(text, _LEAD, c.lower_regret, agents=_TRACKERS, rivals=["chance"])


def _best(size: str) -> Claim:
    text = f"Exp3.MSP beats all others at every {size}"
    return _claim(text, _LEAD, c.lower_regret, agents=["exp3msp"], rivals=_RIVALS)


def _throughout(name: str, agent: str, rivals: c.Agents) -> Claim:
    text, criterion = f"{name} has the lowest regret at all times", "lead in R(t)/t > 0"
    return _claim(text, criterion, c.lower_throughout, agent=agent, rivals=rivals)


def _grows(name: str, agent: str, rivals: c.Agents) -> Claim:
    text = f"{name}'s lead is larger at high m"
    return _claim(text, _GROWTH, c.lead_grows, agent=agent, rivals=rivals)


def _convergence(name: str, rival_name: str, **pair: str) -> list[Claim]:
    return [
        _claim(
            f"{rival_name} saturates at the same probability as {name}",
            f"lead in probability over a segment's last tenth within ±{c.SAME_PROBABILITY}",
            c.saturates_alike,
            **pair,
        ),
        _claim(
            f"{rival_name} converges more slowly than {name}",
            "lead in probability over a segment's first third > 0",
            c.converges_faster,
            **pair,
        ),
    ]


CLAIMS: dict[str, list[Claim]] = {
    groups.ROBUSTNESS: [
        _claim(
            "Up to T/2 all variances are comparable",
            "ratio of standard deviations between 1/2 and 2",
            c.spread_ratio,
            pairs=list(itertools.combinations(("exp4mp", "exp3m", *_WEAKER), 2)),
            metric="gain_first_half",
            low=0.5,
            high=2,
        ),
        _claim(
            "Up to T/2 Exp4.MP's gain is comparable with Exp3.M's",
            f"lead in gain within {c.SIMILAR:.0%} of Exp3.M's pseudo-regret",
            c.gains_alike_at_half,
            agent="exp4mp",
            rival="exp3m",
        ),
        _gains_more("Up to T/2 Exp4.MP beats the other four", "exp4mp", _WEAKER, "gain_first_half"),
        _gains_more("Up to T Exp4.MP beats all others", "exp4mp", ("exp3m", *_WEAKER)),
        _gains_more("Up to T Exp3.M too beats the other four", "exp3m", _WEAKER),
        _claim(
            "Up to T Exp4.MP is more robust than Exp3.M",
            "ratio of standard deviations > 1",
            c.spread_ratio,
            pairs=[("exp3m", "exp4mp")],
            metric="gain",
            low=1,
            high=math.inf,
        ),
    ],
    groups.EXPERTS: [
        _claim(
            "Exp4.MP's regret is almost constant in m",
            f"largest over smallest < {_FLAT}",
            c.level,
            agent="exp4mp",
            factor=_FLAT,
        ),
        _claim(
            "USA-P's regret rises with m", "each step in R(T)/T > 0", c.rising, agents=["usa-p"]
        ),
        _claim(
            "Exp4.MP beats USA-P at every m",
            _LEAD,
            c.lower_regret,
            agents=["exp4mp"],
            rivals=["usa-p"],
        ),
        _grows("Exp4.MP", "exp4mp", ["usa-p"]),
        _throughout("At the middle m, Exp4.MP", "exp4mp", ["usa-p"]),
        *_convergence("Exp4.MP", "USA-P", agent="exp4mp", rival="usa-p"),
    ],
    groups.SUDDEN: [
        _throughout("Exp3.MSP", "exp3msp", _RIVALS),
        _claim(
            "Exp3.S reaches no high probability",
            f"probability over a segment's last tenth < {_HIGH}",
            c.stays_below,
            agent="exp3s",
            probability=_HIGH,
        ),
        *_convergence("Exp3.MSP", "GYA-SW", agent="exp3msp", rival="gya-sw"),
    ],
    groups.BY_HORIZON: [
        _like_chance("Exp3.S is close to Chance up to T = 7,000", ["exp3s"], most=7000),
        _beat_chance("T"),
        _best("T"),
    ],
    groups.BY_SEGMENTS: [
        _like_chance("Exp3.S is like Chance from S = 5", ["exp3s"], least=5),
        _like_chance("Exp3.MSP and GYA-SW are like Chance from S = 1,000", _TRACKERS, least=1000),
        _best("S"),
    ],
    groups.BY_ARMS: [
        _like_chance("Exp3.S is like Chance from K = 12", ["exp3s"], least=12),
        _beat_chance("K"),
        _best("K"),
    ],
    groups.BY_PLAYS: [
        _like_chance("Exp3.S is like Chance from m = 4", ["exp3s"], least=4),
        _beat_chance("m"),
        _best("m"),
        _grows("Exp3.MSP", "exp3msp", ["gya-sw"]),
    ],
    groups.LATENCY: [_throughout("Exp3.MSP", "exp3msp", _RIVALS)],
    groups.LATENCY_BY_SEGMENTS: [
        _claim(
            "Regret is not correlated with the true S",
            "the interval of Pearson's r for Exp3.MSP includes 0",
            c.uncorrelated,
            agent="exp3msp",
        ),
        _best("true S"),
    ],
    groups.LATENCY_BY_ARMS: [
        _claim(
            "Every regret rises with K",
            "each step in R(T)/T > 0",
            c.rising,
            agents=("exp3msp", *_RIVALS),
        ),
        _grows("Exp3.MSP", "exp3msp", _RIVALS),
    ],
}


def findings(outcome: Outcome) -> Iterator[tuple[Claim, Finding]]:
    """Every claim about the games that `outcome` has, and how it fared."""
    for group in filter(outcome.plan.points.__contains__, CLAIMS):
        for claim in CLAIMS[group]:
            try:
                yield claim, claim.test(outcome, group)
            except NotPlayedError as error:
                yield claim, Finding(str(error), UNMEASURED)
