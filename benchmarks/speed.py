"""Time mpbandit-gym beside its peers in one run, and print Markdown tables of the ratios.

    python benchmarks/speed.py [--peers FOLDER]

The first run installs the peers from PyPI into virtual environments in FOLDER.
"""

import argparse
import json
import subprocess
import venv
from functools import partial
from pathlib import Path

import numpy as np
import ours

HERE = Path(__file__).parent
TURNS = 5
# SMPyBandits imports only with an old SciPy. It is given Numba, which it uses where it can.
ENVIRONMENTS = {
    "smpybandits": ["SMPyBandits==0.9.7", "scipy==1.13.1", "numba"],
    "others": ["mabwiser==2.7.4", "vowpalwabbit==9.11.*", "buffalo-gym==0.4.0"],
}
SMALL_RUN = (
    "-m mpbandit_gym run MPBandit-Switching-v0 --agents exp3msp,exp4mp,cucb,chance --runs 10"
)


def peer(folder, function, *arguments):
    name = function if function in ENVIRONMENTS else "others"
    python, ready = folder / name / "bin" / "python", folder / name / "ready"
    if not ready.exists():
        venv.create(folder / name, with_pip=True)
        subprocess.run([python, "-m", "pip", "install", "-q", *ENVIRONMENTS[name]], check=True)
        ready.touch()
    command = [python, HERE / "peers.py", function, json.dumps(arguments)]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(f"{function} failed:\n{done.stderr}")
    return float(done.stdout)


def table(*header):
    print(f"\n| {' | '.join(header)} |\n|{' --- |' * len(header)}")


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def comparisons():
    """(the peer's name, how to time it, [(our path, how to time it, the target ratio)])."""
    for K, exp3_target, ucb_target in (10, "1,000", "200"), (1000, "300", "10"):
        exp3msp, cucb = (
            [
                (f"{name} in the runner, K={K}, {game}", partial(ours.in_the_runner, id, K, game))
                for game in ("Switching", "Bernoulli", "Shift")
            ]
            for name, id in (("Exp3.MSP", "exp3msp"), ("CUCB", "cucb"))
        )
        stepped = [("Exp3.MSP by act and observe, K=10", ours.by_act_and_observe, "40")]
        paths = [(*path, exp3_target) for path in exp3msp] + (stepped if K == 10 else [])
        yield "SMPyBandits Exp3.S", ("smpybandits", "Exp3S", K), paths
        yield "Vowpal Wabbit CCB", ("vowpal_wabbit", K), [(*exp3msp[1], "")]
        yield "SMPyBandits UCB", ("smpybandits", "UCB", K), [(*path, ucb_target) for path in cucb]
        yield "MABWiser UCB1", ("mabwiser", K), [(*cucb[1], "")]
    encodings = "scores", "indices"
    steps = [(f"`env.step` with {e}, K=10", partial(ours.env_steps, e), "5") for e in encodings]
    yield "buffalo-gym", ("buffalo_gym",), steps


def against_peers(folder):
    """A machine's speed drifts, so the two sides take turns, and each turn gives a ratio."""
    table("path", "rounds a second", "peer", "its rate", "ratio (range)", "target")
    for name, call, paths in comparisons():
        turns = [[peer(folder, *call), *(time() for _, time, _ in paths)] for _ in range(TURNS)]
        theirs, *own = np.array(turns).T
        for (path, _, target), rates in zip(paths, own, strict=True):
            low, middle, high = (short(x) for x in np.quantile(rates / theirs, (0, 0.5, 1)))
            figures = short(np.median(rates)), name, short(np.median(theirs))
            row(path, *figures, f"{middle} ({low} to {high})", target)


def short(number):
    """To three digits."""
    return f"{float(f'{number:.3g}'):,.10g}"


def against_ourselves():
    table("measure", "figures", "ratio", "target")
    for K in 10, 1000:
        bare, fused = 1e9 / ours.floor(K), 1e9 / ours.fused_loop("exp3msp", K)
        figures = f"{fused:,.0f} and {bare:,.0f} ns a round"
        row(f"Exp3.MSP's loop against the floor, K={K}", figures, f"{fused / bare:.1f}", "")
    for agent in "exp3msp", "auto":
        costs = [1e9 / ours.fused_loop(agent, 10**power) / 10**power for power in (3, 4, 5, 6)]
        figures = ", ".join(f"{cost:.2f}" for cost in costs) + " ns"
        spread = f"{max(costs) / min(costs):.2f}"
        row(f"`{agent}` per arm and round, K = 10³ to 10⁶", figures, spread, "at most 2")
    one, two, halves = ours.two_workers()
    row("one worker against two", f"{one:.1f} and {two:.1f} s", f"{one / two:.2f}", "at least 1.8")
    figures = f"{one:.1f} and {halves:.1f} s"
    row("one worker against two unconnected processes", figures, f"{one / halves:.2f}", "")
    brief, long = ours.peak_megabytes(10**6), ours.peak_megabytes(10**7)
    figures = f"{long:.0f} and {brief:.0f} MB"
    row("peak memory, T = 10⁷ against 10⁶", figures, f"{long / brief:.2f}", "at most 1.2")
    few, many = ours.peak_megabytes(400, runs=100), ours.peak_megabytes(400, runs=20_000)
    row(
        "peak memory, 20,000 runs against 100",
        f"{many:.0f} and {few:.0f} MB",
        f"{many / few:.2f}",
        "",
    )
    base, own = ours.start_up(["-c", "import gymnasium"], ["-c", "import mpbandit_gym"])
    figures = f"{own * 1e3:.0f} and {base * 1e3:.0f} ms"
    row("`import mpbandit_gym` against `gymnasium`", figures, f"{own / base:.2f}", "at most 1.5")
    (small,) = ours.start_up(SMALL_RUN.split())
    row("a small `mpbandit run`, with its plot", f"{small:.1f} s", "", "at most 4 s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", type=Path, default=HERE / ".peers", metavar="FOLDER")
    against_peers(parser.parse_args().peers)
    against_ourselves()
