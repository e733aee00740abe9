"""Measure `auto` against Exp3.MSP, and print the Markdown tables of docs/choosing.md.

    python benchmarks/auto.py [--data FOLDER] [--seed N]

FOLDER holds the real traces, under the file names in `TRACES`; without it their rows are left out.
The constants of `auto` were fitted on other seeds, and on none of these sizes but the first.
"""

import argparse
from pathlib import Path

import numpy as np

from mpbandit_gym import benchmark
from mpbandit_gym.agents import make_agent

# (n_arms, n_plays, horizon), and the number of runs at that size
SIZES = {
    (10, 5, 10_000): 100,
    (8, 3, 100_000): 10,
    (5, 1, 2000): 100,
    (16, 15, 20_000): 20,
    (30, 10, 1000): 100,
    (200, 40, 20_000): 4,
    (150, 1, 20_000): 4,
}
USUAL = next(iter(SIZES))


def game(name, **arguments):
    return {"id": f"MPBandit-{name}-v0", **arguments}


TARGETS = {
    "Switching": (game("Switching"), 0.04),
    "RandomSegment": (game("RandomSegment"), 0.05),
    "RandomSegment, 30 segments": (game("RandomSegment", n_segments=30), 0.10),
    "Shift": (game("Shift"), 0.15),
    "Sleeper": (game("Sleeper"), 0.50),
}
TRACES = {
    "univ-latencies, clipped": ("univ_latencies_clipped.csv", 490, 0.15),
    "Seattle": ("seattle_node0_ms.csv", 1000, 0.35),
}
FLOOR = {
    **{name: game(name) for name in ("Bernoulli", "Experts", "Drift", "Phases", "Reactive")},
    "Latency, synthetic": game("Latency"),
    "Reactive, strength 1, memory 500": game("Reactive", strength=1, memory=500),
    "Tailored against `cucb`": game("Tailored", against="cucb"),
    "Tailored against `auto`": game("Tailored", against="auto"),
}


def unregistered(rng, K, m, T):
    """Yield the name, the gain table and the segment count of games that have no id."""
    t, best = np.arange(T)[:, None], rng.permutation(K) < m

    def coins(means):
        return 1.0 * (rng.random((T, K)) < means)

    yield "a gap of 0.03", coins(0.5 + 0.03 * best), 1
    yield "click rates of 1 to 5%", coins(rng.uniform(0.01, 0.05, K)), 1
    yield "heavy tails", np.minimum(rng.uniform(0.01, 0.05, K) * rng.pareto(1.3, (T, K)), 1), 1
    walks = 2 * rng.random(K) + rng.normal(0, 0.02, (T, K)).cumsum(axis=0)
    yield "random walks", coins(np.abs(walks % 2 - 1)), 10
    yield "arms that die", coins(rng.uniform(0.2, 0.8, K) * (t < rng.uniform(0, 2 * T, K))), 10
    waves = np.sin(2 * np.pi * (t / 9 + rng.random(K)))
    yield "a period of 9 rounds", 0.3 + 0.3 * waves + 0.4 * rng.random(K), 1
    up = rng.random(T // 70 + 1)[t // 70] < 0.5
    yield "common outages", up * coins(rng.uniform(0.3, 0.9, K)), 1
    bursts = rng.random((T // 15 + 1, K))[t[:, 0] // 15] < 0.15
    yield "short bursts", coins(np.where(best, 0.4, np.where(bursts, 0.9, 0.1))), 10


def means(scenario, size, seed, metric):
    """The mean of `metric` for `auto` and for Exp3.MSP."""
    if "trace" not in scenario:
        scenario = scenario | dict(zip(("n_arms", "n_plays", "horizon"), size, strict=True))
    results = benchmark([scenario], ["auto", "exp3msp"], runs=SIZES[size], seed=seed, workers=1)
    records = results.to_records()
    return [
        np.mean([record[metric] for record in records if record["agent"] == agent])
        for agent in ("auto", "exp3msp")
    ]


def unregistered_ratios(size, seed):
    (K, m, T), totals = size, {}
    for run in range(SIZES[size]):
        rng = np.random.default_rng([seed, run])
        for name, gains, S in unregistered(rng, K, m, T):
            facts = {"n_arms": K, "n_plays": m, "horizon": T, "n_segments": S}
            for i, id in enumerate(("auto", "exp3msp")):
                plays = make_agent(id, **facts, seed=int(rng.integers(2**62))).play(gains)
                totals.setdefault(name, [0, 0])[i] += np.take_along_axis(gains, plays, 1).sum()
    return {name: ours / theirs for name, (ours, theirs) in totals.items()}


def table(title, *header):
    print(f"\n{title}\n\n| {' | '.join(header)} |\n| --- |{' ---: |' * (len(header) - 1)}")


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def shown(ratio, met):
    return f"{ratio:.3f}" if met else f"**{ratio:.3f}**"


def main(data, seed):
    traces = {
        name: (game("Latency", trace=str(data / file), timeout=timeout), share)
        for name, (file, timeout, share) in (TRACES if data else {}).items()
    }
    table("Regret; misses in bold", "game", "Exp3.MSP", "`auto`", "share", "target")
    for name, (scenario, share) in (TARGETS | traces).items():
        ours, theirs = means(scenario, USUAL, seed, "regret_switching")
        ratio = shown(ours / theirs, ours / theirs <= share)
        row(name, f"{theirs:,.0f}", f"{ours:,.0f}", ratio, f"{share:.2f}")

    labels = [f"{m} of {K}, {T:,}" for K, m, T in SIZES]
    table("Share of Exp3.MSP's pseudo-regret", "game", *labels[1:])
    for name, (scenario, share) in TARGETS.items():
        pairs = [means(scenario, size, seed, "pseudo_regret") for size in list(SIZES)[1:]]
        row(name, *(shown(ours / theirs, ours / theirs <= share) for ours, theirs in pairs))

    table("Gain over Exp3.MSP's", "game", *labels)
    for name, scenario in FLOOR.items():
        pairs = [means(scenario, size, seed, "gain") for size in SIZES]
        row(name, *(shown(ours / theirs, ours / theirs >= 0.97) for ours, theirs in pairs))
    columns = [unregistered_ratios(size, seed) for size in SIZES]
    for name in columns[0]:
        row(name, *(shown(column[name], column[name] >= 0.97) for column in columns))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, metavar="FOLDER")
    parser.add_argument("--seed", type=int, default=1)
    main(**vars(parser.parse_args()))
