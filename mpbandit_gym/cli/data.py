"""`mpbandit data`: the public data sets."""

import click


@click.group()
def data() -> None:
    """Get public data sets."""


@data.command()
@click.argument("name", type=click.Choice(["seattle"]), metavar="NAME")
@click.option("--url", help="A copy of the zip archive (https://, http:// or file://).")
def fetch(name: str, url: str | None) -> None:
    """Download, verify and cache the data set NAME: seattle.

    The cache is the folder $MPBANDIT_DATA_DIR, or else your user cache folder. This is the only
    command that uses the network.
    """
    from mpbandit_gym.scenarios.data import seattle

    if not seattle.is_cached():
        url = seattle.URL if url is None else url
        click.echo(f"Downloading {url}", err=True)
        seattle.fetch(url)
    click.echo(f"{seattle.CREDIT}\n")
    click.echo(f'Verified and cached at {seattle.cache_path()}. Use it with trace="{name}".')
