"""The options that choose a model."""

import argparse
from typing import TYPE_CHECKING

import pullkit as pk

if TYPE_CHECKING:
    from pullkit.models import Model


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare --model and what goes with it."""
    parser.add_argument(
        "--model",
        choices=("srg", "mrna"),
        required=True,
        help="srg has the parameters N, alpha0, beta and h; mrna has b and gamma too",
    )


def model_from(arguments: argparse.Namespace) -> "Model":
    """The model that the options describe."""
    return pk.paper.SRG[4.0] if arguments.model == "srg" else pk.paper.MRNA[4]
