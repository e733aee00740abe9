"""Auto: one agent for games of unknown length and kind. The class's docstring gives the method.

    hope          the chance that an arm has jumped to where it is worth playing
    scatter       squared errors of prediction; with the *interior*, x (1 − x), it gives the noise
    restlessness  if positive, the fourth root of the drift; if negative, how much errors alternate
    standing      an arm's long-run mean, net of the *level* that all arms share
    trust         the weight of standing + level against the tracker's mean, from 0 to 1

The bare numbers in the formulas were fitted together; `benchmarks/auto.py` measures any change.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from mpbandit_gym.agents.base import Agent
from mpbandit_gym.agents.kernels.jit import inline_kernel, kernel, simd_kernel
from mpbandit_gym.agents.kernels.random import STEP, uniform_at
from mpbandit_gym.agents.kernels.selection import top_m
from mpbandit_gym.agents.kernels.tracking import (
    PRIOR_PLAYS,
    Belief,
    clip,
    dispersion,
    drifted,
    likelihood_ratio,
    updated,
    variance,
    with_fresh_jump,
)
from mpbandit_gym.agents.loops import Kernels

# Saved agents hold these four layouts: they must not change.
# Rows of `outlook`: what every round reads of every arm, in float32 to spare memory traffic. Heat
# is the arm's share of recent plays, over a short memory and, in the next row, a long one.
_MEAN, _VARIANCE, _NOISE, _HOPE, _STANDING, _HEAT = range(6)
# Columns of `record`: what is touched only when the arm is played.
_SETTLED, _SETTLED_R, _RIVAL, _RIVAL_R, _JUMPED, _JUMP_CLOCK_THEN, _DRIFT_CLOCK_THEN = range(7)
_SCATTER, _INTERIOR, _TREND, _LAST_ERROR, _PLAYS, _USUAL_HEAT = range(7, 13)  # two usual heats
# Entries of `game`: what the arms share. The clocks sum the hazard of a jump, and the drift.
_JUMP_CLOCK, _DRIFT_CLOCK, _HAZARD, _JUMPS, _RESTLESSNESS = range(5)
_MEAN_GAIN, _MEAN_SCATTER, _MEAN_INTERIOR, _LEVEL, _TRUST = range(5, 10)
# Rows of `fits`, each Σxy, Σx² and Σ(xy)² of a regression through the origin.
_TRUST_FIT, _FATIGUE_FIT = range(2)  # two fatigue fits

_HEAT_MEMORIES = (9.0, 100.0)  # in rounds, times √(K / m)
_TINY = 1e-30  # keeps decaying sums from becoming subnormal, which is slow


class State(NamedTuple):
    outlook: np.ndarray
    record: np.ndarray
    game: np.ndarray
    fits: np.ndarray
    scratch_index: np.ndarray
    scratch: np.ndarray


@inline_kernel
def _add_point(fits: np.ndarray, row: int, x: float, y: float) -> None:
    fits[row, 0] += x * y
    fits[row, 1] += x * x
    fits[row, 2] += (x * y) ** 2


@inline_kernel
def _slope(fits: np.ndarray, row: int, margin: float, ridge: float) -> float:
    """The fitted slope less `margin` standard errors, or 0 if that is negative."""
    return max(fits[row, 0] - margin * math.sqrt(fits[row, 2]), 0.0) / (fits[row, 1] + ridge)


@simd_kernel
def _score(s: State, t: int, counter: np.uint64) -> None:
    """Every arm's index, into `scratch_index`."""
    game, outlook, n_arms = s.game, s.outlook, s.scratch_index.size
    trust, level, patience = game[_TRUST], game[_LEVEL], 21 * game[_HAZARD]
    optimism = 0.42 * (1 - 0.85 * trust)
    jitter = 0.85 * (1 - 0.85 * trust) * (1 + 10 * max(-game[_RESTLESSNESS], 0.0))
    margin = 0.35 * math.log(n_arms * float(t))  # more arms and rounds, more false alarms
    short = 1.9 * _slope(s.fits, _FATIGUE_FIT, margin, 0.03)
    long = 1.9 * _slope(s.fits, _FATIGUE_FIT + 1, margin, 0.03)
    for j in range(n_arms):
        u = uniform_at(counter + np.uint64(j + 1) * STEP)
        x = (1 - trust) * outlook[_MEAN, j] + trust * clip(outlook[_STANDING, j] + level, 0.0, 1.0)
        x += math.sqrt(min(outlook[_VARIANCE, j], 0.1)) * (optimism + jitter * (2 * u - 1))
        hope = (outlook[_HOPE, j] * (0.5 + u)) ** 2
        x += max(1 - x, 0.0) * hope / (hope + patience)
        s.scratch_index[j] = x - short * outlook[_HEAT, j] - long * outlook[_HEAT + 1, j]


@kernel
def _act(s: State, rng: np.ndarray, t: int, advice: np.ndarray, arms: np.ndarray) -> None:
    _score(s, t, rng[0])
    rng[0] += np.uint64(s.scratch_index.size) * STEP
    top_m(s.scratch_index, rng, arms, s.scratch)


@kernel
def _compare(s: State, t: int, arms: np.ndarray, gains: np.ndarray) -> None:
    """Learn standings, trust and fatigue from how the round's arms did against each other.

    A lone arm has no peers: it is measured against the level of the round before.
    """
    game, outlook, fits, m = s.game, s.outlook, s.fits, arms.size
    surprise, level, warmth = 0.0, game[_LEVEL], (0.0, 0.0)
    if m > 1:
        level = short = long = 0.0
        for i in range(m):
            j = arms[i]
            surprise += gains[i] - outlook[_MEAN, j]
            level += gains[i] - outlook[_STANDING, j]
            short += outlook[_HEAT, j] - s.record[j, _USUAL_HEAT]
            long += outlook[_HEAT + 1, j] - s.record[j, _USUAL_HEAT + 1]
        surprise, level, warmth = surprise / m, level / m, (short / m, long / m)
        game[_LEVEL] += 0.2 * (level - game[_LEVEL])
    keep = 1 - 1 / (400 + 0.05 * t)
    fits[_TRUST_FIT, 0] *= keep
    fits[_TRUST_FIT, 1] *= keep
    fits[_TRUST_FIT, 2] *= keep * keep
    for i in range(m):
        j, record = arms[i], s.record[arms[i]]
        tracker_error = gains[i] - outlook[_MEAN, j] - surprise
        standing_error = gains[i] - outlook[_STANDING, j] - level
        _add_point(fits, _TRUST_FIT, tracker_error - standing_error, tracker_error)
        fits[_TRUST_FIT, 1] += 0.03 * standing_error**2  # a slight edge earns little trust
        excess = standing_error if m > 1 else standing_error + level
        # Early luck both heats an arm and inflates its standing, which would pass for fatigue.
        maturity = (record[_PLAYS] / (record[_PLAYS] + 12)) ** 2
        record[_PLAYS] += 1
        for k in range(2):
            unusual = outlook[_HEAT + k, j] - record[_USUAL_HEAT + k]
            record[_USUAL_HEAT + k] += unusual / record[_PLAYS]
            _add_point(fits, _FATIGUE_FIT + k, maturity * (warmth[k] - unusual), excess)
        outlook[_STANDING, j] += excess * max(1 / (record[_PLAYS] + 0.5), 0.07 / math.sqrt(t))
    game[_TRUST] = min(1.2 * _slope(fits, _TRUST_FIT, 0.25, 1e-12), 1.0)


@inline_kernel
def _learn_drift(s: State, j: int, error: float, step: float, rate: float) -> None:
    """Errors that agree with the arm's recent ones mean that its tracker forgets too slowly."""
    record, game = s.record[j], s.game
    agreement = error * (record[_TREND] + 0.25 * record[_LAST_ERROR])
    agreement *= (record[_PLAYS] - 1) / (record[_PLAYS] + 3)  # the first errors are the prior's
    moved, pull = game[_RESTLESSNESS] + rate * agreement, 0.06 * rate
    game[_RESTLESSNESS] = clip(moved - clip(moved, -pull, pull), -0.3, 1.5)
    fade = min(3 * step, 1.0)
    record[_TREND] = (1 - fade) * record[_TREND] + math.sqrt(fade * (2 - fade)) * error
    record[_LAST_ERROR] = error


@inline_kernel
def _learn_noise(s: State, j: int, scatter: float, interior: float, rate: float) -> None:
    """Var x + E x (1 − x) = μ (1 − μ), so φ is the first of these two over their sum."""
    record, game = s.record[j], s.game
    record[_SCATTER] = 0.995 * record[_SCATTER] + scatter + _TINY
    record[_INTERIOR] = 0.995 * record[_INTERIOR] + interior + _TINY
    game[_MEAN_SCATTER] += rate * (scatter + _TINY - game[_MEAN_SCATTER])
    game[_MEAN_INTERIOR] += rate * (interior + _TINY - game[_MEAN_INTERIOR])


@inline_kernel
def _publish(s: State, j: int, settled: Belief, rival: Belief, w: float, phi: float) -> None:
    """Write arm j's outlook. Its hope is w, as far as the rival belief would be worth playing."""
    game, outlook = s.game, s.outlook
    mean = (1 - w) * settled.mean + w * rival.mean
    bar = max(game[_MEAN_GAIN], settled.mean)
    lead = rival.mean + 0.4 * math.sqrt(variance(rival, phi)) - bar
    outlook[_MEAN, j], outlook[_NOISE, j] = mean, phi * mean * (1 - mean)
    outlook[_VARIANCE, j] = (1 - w) * variance(settled, phi) + w * variance(rival, phi)
    outlook[_HOPE, j] = w * clip(lead / (1 - bar + 1e-9), 0.0, 1.0)


@inline_kernel
def _track(s: State, j: int, x: float, noise_rate: float, drift_rate: float) -> float:
    """Update arm j's tracker with gain x. Returns the size of the jump, if one is now accepted."""
    record, game = s.record[j], s.game
    scatter = record[_SCATTER] + 2.5 * game[_MEAN_SCATTER] + 1e-12
    phi = max(scatter / (scatter + record[_INTERIOR] + 2.5 * game[_MEAN_INTERIOR]), 1e-6)

    drift = game[_DRIFT_CLOCK] - record[_DRIFT_CLOCK_THEN]
    settled = drifted(record[_SETTLED], record[_SETTLED_R], drift, phi)
    rival = drifted(record[_RIVAL], record[_RIVAL_R], drift, phi)
    odds = game[_JUMP_CLOCK] - record[_JUMP_CLOCK_THEN]
    fresh = odds / (1 + odds) + _TINY
    w = record[_JUMPED] * (1 - fresh) + fresh
    rival = with_fresh_jump(rival, fresh / w, phi)
    support = w * likelihood_ratio(x, rival, settled, phi)
    w = support / (support + 1 - w)

    miss = (x - settled.mean) / math.sqrt(dispersion(settled, phi))
    rival_squared_miss = (x - rival.mean) ** 2 / dispersion(rival, phi)
    _learn_noise(s, j, phi * ((1 - w) * miss**2 + w * rival_squared_miss), x * (1 - x), noise_rate)
    limit = 2 + 11 * phi  # a rare 1 among zeros is many deviations out, yet no outlier
    error = (1 - w) * clip(miss / math.sqrt(settled.mean * (1 - settled.mean)), -limit, limit)
    settled, rival = updated(settled, x), updated(rival, x)
    _learn_drift(s, j, error, settled.r, drift_rate)

    jump = 0.0
    if w > 0.9:
        settled, rival, w, jump = rival, settled, 1 - w, rival.mean - settled.mean
        record[_TREND] = 0.0
    record[_SETTLED], record[_SETTLED_R] = settled
    record[_RIVAL], record[_RIVAL_R] = rival
    record[_JUMPED] = w
    record[_JUMP_CLOCK_THEN], record[_DRIFT_CLOCK_THEN] = game[_JUMP_CLOCK], game[_DRIFT_CLOCK]
    _publish(s, j, settled, rival, w, phi)
    return jump


@simd_kernel
def _age(s: State, arms: np.ndarray, hazard: float, drift: float) -> None:
    """Let a round pass for every arm."""
    outlook, n_arms = s.outlook, s.scratch_index.size
    s.game[_JUMP_CLOCK] += hazard
    s.game[_DRIFT_CLOCK] += drift
    for j in range(n_arms):
        outlook[_HOPE, j] += hazard
    if drift > 0:
        for j in range(n_arms):
            outlook[_VARIANCE, j] += outlook[_NOISE, j] * drift
    for k in range(2):
        heat, rate = outlook[_HEAT + k], math.sqrt(arms.size / n_arms) / _HEAT_MEMORIES[k]
        for j in range(n_arms):
            heat[j] = (1 - rate) * heat[j] + _TINY
        for i in range(arms.size):
            heat[arms[i]] += rate


@kernel
def _observe(s: State, rng: np.ndarray, t: int, arms: np.ndarray, gains: np.ndarray) -> None:
    game, m, played_share = s.game, arms.size, arms.size / s.scratch_index.size
    _compare(s, t, arms, gains)
    noise_rate, drift_rate = max(1 / (float(t) * m + 1), 5e-4), 2.3 / (80 + m * min(t, 8000))
    jumps = total = 0.0
    for i in range(m):
        jump = _track(s, arms[i], gains[i], noise_rate, drift_rate)
        # Jumps of cold arms count for little, or alarms would set off probes that set off alarms.
        jumps += min((jump / 0.22) ** 2, 1.0) * min(4 * s.outlook[_HEAT, arms[i]], 1.0)
        total += gains[i]
    if m == 1:
        game[_LEVEL] = s.outlook[_MEAN, arms[0]] - s.outlook[_STANDING, arms[0]]
    game[_MEAN_GAIN] += max(1 / (t + 1), 0.01) * (total / m + _TINY - game[_MEAN_GAIN])

    real = 1 - game[_TRUST]  # changes that the standings explain were only the common level
    drift, alarm = max(game[_RESTLESSNESS], 0.0) ** 4, real * jumps / m
    game[_JUMPS] += alarm
    by_jumps = (1 + 0.5 * real * game[_JUMPS]) / (t + 20 / played_share)
    by_drift = 2.5 * real * game[_MEAN_SCATTER] * drift / (1 + 100 * drift)
    game[_HAZARD] = 0.28 * played_share * (by_jumps + by_drift)
    _age(s, arms, game[_HAZARD] + 0.12 * alarm, drift)


class Auto(Agent):
    """Track each arm's mean, learn how fast the game changes, and play the m most promising arms.

    An arm's index is its estimated mean x, plus a random, mostly optimistic multiple of that
    estimate's standard deviation, as in Thompson sampling. The rest is learned from the gains:

    - Noise: each arm's variance, from a prior that the arms share.
    - Jumps: each arm keeps a rival belief that its mean has jumped, which takes over when it is
      likely enough. A jump of a much-played arm makes one more likely for all the others, at once
      and through the hazard h, which otherwise falls as 1 / t.
    - Probes: if w is the chance that an arm has jumped to the top, its index rises by
      (1 − x) w² / (w² + 21 h). So a neglected arm is tried at intervals that grow as √(gap / h),
      and again at once if it surprises.
    - Drift: the trackers forget faster while their errors agree from one play to the next. If the
      errors alternate instead, chasing gains is harmful, and the play gets more random.
    - Common level: each arm has a long-run standing against the arms played with it. As far as
      standings foretell the differences within a round better than the trackers, they replace x.
    - Fatigue: if arms pay significantly less when played a lot, recent plays lower the index.

    Source: this library. Its constants were fitted by a search over about sixty kinds of game.

    Guarantee: none. It is a heuristic; `exp3msp` has a bound that holds for every table.

    Tuning: none. It ignores the horizon and the segment count.

    Cost per round: O(K log m).

    >>> agent = Auto(n_arms=4, n_plays=2, seed=0)
    >>> agent.play([[1, 1, 0, 0]] * 1000 + [[0, 0, 1, 1]] * 10)[[999, -1]].tolist()
    [[0, 1], [2, 3]]
    """

    kernels = Kernels(_act, _observe)

    def _setup(self) -> tuple[State, dict[str, Any]]:
        K = self.n_arms
        outlook, record, game = np.zeros((7, K), np.float32), np.zeros((K, 14)), np.zeros(10)
        outlook[[_MEAN, _STANDING]] = record[:, [_SETTLED, _RIVAL]] = game[_MEAN_GAIN] = 0.5
        outlook[_VARIANCE] = 0.25 / (1 + PRIOR_PLAYS)
        record[:, [_SETTLED_R, _RIVAL_R]] = np.inf
        game[[_HAZARD, _MEAN_SCATTER, _MEAN_INTERIOR]] = 0.05
        scratch = np.zeros(K, np.float32), np.zeros(self.n_plays)
        return State(outlook, record, game, np.zeros((3, 3)), *scratch), {}
