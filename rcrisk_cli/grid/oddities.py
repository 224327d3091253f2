"""What is unusual in a network, and how a study treats it."""

from rcrisk_cli.grid.network import Network


def oddities(network: Network) -> list[str]:
    return list(network.notes)
