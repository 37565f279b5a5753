"""Warns of options that can have no effect on a source."""

from collections.abc import Sequence
from dataclasses import replace

from rlut.errors import RlutError, no_effect, note
from rlut.limits import MAX_ADDRESS_BITS, MAX_LARGE_WIDTH
from rlut.model.network import Network
from rlut.model.options import Options
from rlut.model.table import Table

DEFAULTS = Options()


def applicable(options: Options, pieces: Sequence[Table | Network], has_samples: bool) -> Options:
    """Without an error budget that the source cannot have, so that the result never claims one."""
    options = _with_possible_blocks(options, pieces)
    tables = [piece for piece in pieces if isinstance(piece, Table)]
    if len(tables) == len(pieces) and options.agreement is not None:
        no_effect("agreement", "it is for networks; a table takes --tolerance")
        options = replace(options, agreement=None, signed_codes=False)
    if not tables and options.tolerant:
        no_effect(
            "faithful" if options.faithful else "tolerance", "it is for tables; a network takes --agreement"
        )
        options = replace(options, tolerance=0, faithful=False)
    if options.faithful and tables[0].tolerances is not None:
        raise RlutError("give either tolerance or faithful, not both")
    if options.faithful and tables[0].residues is None:
        no_effect("faithful", "only a function or real numbers have true values; here, try --tolerance 1")
        options = replace(options, faithful=False)
    if options.monotonic and not options.tolerant:
        no_effect(
            "monotonic",
            "it is for a table with --faithful or a tolerance, since an exact one keeps its order",
        )
        options = replace(options, monotonic=False)
    for table in tables:
        _check_large(table, options)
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


def refuse_blocks(options: Options, what: str) -> None:
    if options.block_rams or options.dsps:
        raise RlutError(f"block_rams and dsps are for a single table, and this is {what}")


def _with_possible_blocks(options: Options, pieces: Sequence[Table | Network]) -> Options:
    chip = options.chip
    if not chip.has_delays:
        note(f"rlut has no delays for the part {options.part}, so it takes those of {chip.device.title}")
    if any(isinstance(piece, Network) for piece in pieces):
        refuse_blocks(options, "a network")
    if (options.block_rams or options.dsps) and not chip.is_of_family:
        raise RlutError(f"rlut does not know the block RAMs and multipliers of the part {options.part}")
    if options.block_rams and not options.stages:
        no_effect("block-rams", "a block RAM is read through a register, so it needs --stages 1 or more")
        options = replace(options, block_rams=0)
    reason = ""
    if chip.device.multiplier is None:
        reason = f"{chip.device.title} has no multipliers; name a part that has, such as --part iCE40UP5K"
    elif not options.minimises_luts:
        reason = "only the method auto, with the objective luts, makes products for multipliers"
    if options.dsps and reason:
        no_effect("dsps", reason)
        return replace(options, dsps=0)
    return options


def _check_large(table: Table, options: Options) -> None:
    """Only a polynomial can be found in so many entries, and it cannot round them all to the nearest."""
    if table.is_large and options.monotonic:
        raise RlutError(f"monotonic is for tables of at most {MAX_ADDRESS_BITS} address bits")
    if table.is_large and table.width > MAX_LARGE_WIDTH:
        raise RlutError(f"above {MAX_ADDRESS_BITS} address bits, a word may have {MAX_LARGE_WIDTH} bits")
    if table.is_large and not (options.tolerant and options.minimises_luts):
        raise RlutError(
            f"a table of more than {MAX_ADDRESS_BITS} address bits needs faithful or a tolerance, "
            "and the objective luts"
        )
