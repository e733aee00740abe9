"""`mpbandit list`."""

import inspect

import click


@click.command("list")
def listing() -> None:
    """List the scenarios, suites and agents."""
    from mpbandit_gym.agents import list_agents
    from mpbandit_gym.agents.zoo import ZOO
    from mpbandit_gym.scenarios.catalogue import PROCESSES
    from mpbandit_gym.scenarios.suites import list_suites, load_suite

    sections = {
        "Scenarios": {id: (inspect.getdoc(p) or "").split("\n")[0] for id, p in PROCESSES.items()},
        "Suites": {name: load_suite(name).description for name in list_suites()},
        "Agents": {id: ZOO[id][2] if id in ZOO else "plug-in" for id in list_agents()},
    }
    for title, entries in sections.items():
        width = max(map(len, entries))
        click.echo(title)
        for name, about in entries.items():
            click.echo(f"  {name:<{width}}  {about}")
