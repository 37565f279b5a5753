"""Warns of options that can have no effect on a source."""

from collections.abc import Sequence
from dataclasses import replace

from rlut.errors import RlutError, no_effect
from rlut.model.network import Network
from rlut.model.options import Options
from rlut.model.table import Table

DEFAULTS = Options()


def applicable(options: Options, pieces: Sequence[Table | Network], has_samples: bool) -> Options:
    """Without an error budget that the source cannot have, so that the result never claims one."""
    tables = [piece for piece in pieces if isinstance(piece, Table)]
    if len(tables) == len(pieces) and options.agreement is not None:
        no_effect("agreement", "it is for networks; a table takes --tolerance")
        options = replace(options, agreement=None, signed_codes=False)
    if not tables and options.tolerant:
        no_effect(
            "faithful" if options.faithful else "tolerance", "it is for tables; a network takes --agreement"
        )
        options = replace(options, tolerance=0, faithful=False)
    if options.faithful and tables[0].residues is None:
        no_effect("faithful", "only a function or real numbers have true values; here, try --tolerance 1")
        options = replace(options, faithful=False)
    networks = [piece for piece in pieces if isinstance(piece, Network)]
    if options.latency is not None and (tables or any(any(network.registers) for network in networks)):
        no_effect("latency", "only a network with no fixed registers can have it; try --stages")
        options = replace(options, latency=None)
    if options.method not in ("auto", "plain") and any(network.sums for network in networks):
        raise RlutError(
            f"the method {options.method} is for single tables; sums of tables take auto or plain"
        )
    if options.agreement is not None and not has_samples:
        raise RlutError("agreement needs the network's input samples")

    not_used = f"the method {options.method} does not use it"
    reasons: dict[str, str] = {}
    if options.method != "auto":
        reasons |= {"effort": not_used, "objective": not_used}
    if options.method != "random":
        reasons["seed"] = not_used
    if options.method not in ("auto", "reducedlut"):
        reasons["exiguity"] = not_used
    if not options.uses_dont_cares:
        reasons["rarity"] = not_used
    if not has_samples:
        reasons["rarity"] = "there are no samples"
    if options.agreement is None:
        reasons |= dict.fromkeys(("threshold", "groups"), "only --agreement needs to know the class")
    else:
        reasons["rarity"] = "--agreement weighs every address by its samples"
    for name, reason in reasons.items():
        if getattr(options, name) != getattr(DEFAULTS, name):
            no_effect(name, reason)
    if has_samples and not options.uses_dont_cares:
        no_effect("samples", f"the method {options.method} has no don't cares")
    return options
