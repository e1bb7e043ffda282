"""`metavol generate`."""

from typing import TYPE_CHECKING

import click

from metavol.cli.command import examples, subcommand
from metavol.cli.delivery import destination_option
from metavol.output.destination import Destination

if TYPE_CHECKING:
    from metavol.network import Network

_RANDOM_EXAMPLE = "metavol generate random 12 4 3 --seed 7 -o random.xml"
_BIRKHOFF_EXAMPLE = "metavol generate birkhoff 4 | metavol entropy --method mc"
_FLOW_EXAMPLE = "metavol generate flow 5 | metavol entropy --method exact"
_sbml_destination = destination_option("Write the SBML here, not to standard output.")


def _write(network: "Network", destination: Destination) -> None:
    from metavol.io.sbml.writer import to_sbml

    destination.write(to_sbml(network))


@subcommand("random", _RANDOM_EXAMPLE)
@click.argument("n", type=int)
@click.argument("m", type=int)
@click.argument("k", type=int)
@click.option(
    "--per",
    type=click.Choice(["row", "column"], case_sensitive=False),
    default="row",
    show_default=True,
    help="K reactions for each metabolite (row), or K metabolites for each reaction (column).",
)
@click.option(
    "--seed",
    type=int,
    default=0,
    show_default=True,
    metavar="N",
    help="The same seed gives the same network.",
)
@_sbml_destination
def random(n: int, m: int, k: int, per: str, seed: int, destination: Destination) -> None:
    """A sparse random network.

    It has N reactions and M metabolites, with K entries in each row or in each column of its matrix.
    """
    from metavol.io.benchmark_networks import random_network

    _write(random_network(n, m, k, per, seed), destination)


@subcommand("birkhoff", _BIRKHOFF_EXAMPLE)
@click.argument("n", type=int)
@_sbml_destination
def birkhoff(n: int, destination: Destination) -> None:
    """The Birkhoff polytope.

    The N by N matrices with no negative entry whose rows and columns each sum to 1.
    """
    from metavol.io import benchmark_networks

    _write(benchmark_networks.birkhoff(n), destination)


@subcommand("flow", _FLOW_EXAMPLE)
@click.argument("nodes", type=int)
@_sbml_destination
def flow(nodes: int, destination: Destination) -> None:
    """The Chan-Robbins-Yuen polytope.

    The unit flows from the first of NODES nodes to the last, with an edge from each to every later one.
    """
    from metavol.io import benchmark_networks

    _write(benchmark_networks.flow(nodes), destination)


command = click.Group(
    "generate",
    commands=[random, birkhoff, flow],
    help="Write a benchmark network as SBML.",
    epilog=examples(_RANDOM_EXAMPLE, _BIRKHOFF_EXAMPLE, _FLOW_EXAMPLE),
)
