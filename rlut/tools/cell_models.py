"""rlut's own simulation models of the cells that it writes."""

from pathlib import Path

FOLDER = Path(__file__).parents[1] / "data" / "cells"


def models_for(family: str) -> list[Path]:
    """One file for each cell, named after it."""
    return sorted((FOLDER / family).glob("*.v"))
