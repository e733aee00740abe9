"""Play experiments, and write what they show into a folder."""

import hashlib
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from mpbandit_gym import checks
from mpbandit_gym.atomic import write_text
from mpbandit_gym.report.style import save
from mpbandit_gym.reproduce.bounds import standings
from mpbandit_gym.reproduce.claims import findings
from mpbandit_gym.reproduce.figures import bounds_figure, caption, experiment_figure
from mpbandit_gym.reproduce.outcome import Outcome
from mpbandit_gym.reproduce.pages import Report, page
from mpbandit_gym.reproduce.plan import Options, Plan, make_plan
from mpbandit_gym.results.folder import stored_cells
from mpbandit_gym.runner.benchmark import benchmark


def make_plans(names: Sequence[str], options: Options) -> list[Plan]:
    """A plan for each name. Whatever is wrong with any of them shows before one is played."""
    if options.seed is not None:
        checks.integer("seed", options.seed, low=0)
    plans = [make_plan(name, options) for name in dict.fromkeys(names)]
    name, count = Counter(plan.name.casefold() for plan in plans).most_common(1)[0]
    if count > 1:
        raise ValueError(f"{count} suites are named {name}, and would share a figure; rename one")
    if (options.trace, options.timeout) != (None, None) and not any(plan.data for plan in plans):
        raise ValueError("--trace and --timeout need latency games, such as paper-latency's")
    for plan in plans:
        plan.job().check()
    return plans


def folder_name(options: Options) -> str:
    """Where figures and tables go: those of other options never replace them."""
    parts = ["quick" if options.quick else "full"]
    if options.seed is not None:
        parts.append(f"seed{options.seed}")
    if options.trace is not None:
        path = Path(options.trace)
        parts.append(re.sub(r"[^\w.-]", "_", path.stem, flags=re.ASCII)[:40])
        parts.append(hashlib.sha256(bytes(path.resolve())).hexdigest()[:4])
    if options.timeout is not None:
        parts.append(f"{options.timeout:g}ms")
    return "-".join(parts)


def play(plan: Plan, out: Path, workers: int | None) -> Outcome:
    """Play what the plan's own result folder under `out` still lacks."""
    folder = out / "results" / f"{plan.name}-{plan.fingerprint()}"
    results = benchmark(
        plan.games,
        plan.agents,
        runs=plan.runs,
        seed=plan.seed,
        workers=workers,
        out=folder,
        progress=True,
    )
    return Outcome(plan, results, stored_cells(folder))


def write_experiment(outcome: Outcome, folder: Path) -> Report:
    """NAME.png, the panels, and NAME.md, the claims and bounds."""
    plan, problems = outcome.plan, outcome.results.problems()
    said = list(findings(outcome)), list(standings(outcome)), problems
    report = Report(plan.name, caption(plan), *said)
    folder.mkdir(parents=True, exist_ok=True)
    save(experiment_figure(outcome), folder / f"{plan.name}.png")
    write_text(folder / f"{plan.name}.md", page([report]))
    return report


def write_summary(reports: Sequence[Report], folder: Path, options: Options) -> None:
    """claims.md and bounds.png, over the whole reproduction."""
    notes = ["Regret against each theorem's bound"]
    notes += ["QUICK RUN"] if options.quick else []
    notes += ["synthetic trace"] if options.trace is None else []
    figure = bounds_figure({report.name: report.standings for report in reports}, "; ".join(notes))
    save(figure, folder / "bounds.png")
    write_text(folder / "claims.md", page(reports) + "\n![bounds](bounds.png)\n")
