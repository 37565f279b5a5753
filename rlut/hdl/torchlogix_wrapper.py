"""The module that takes the place of the one that torchlogix writes."""

from rlut.hdl.verilog.header import comment
from rlut.model.interface import Interface, top_interface, wrapper_name
from rlut.model.names import escaped
from rlut.model.options import Hardware
from rlut.model.promise import promise
from rlut.model.result import NetworkResult
from rlut.wording import counted


def torchlogix_wrapper(result: NetworkResult, hardware: Hardware) -> str:
    name = wrapper_name(result)
    network = result.source
    assert network.score_port
    port, width, offsets = network.score_port
    core = top_interface(result, hardware)
    controls = [own for own in core.widths if own not in (core.ports.input, core.ports.output)]
    # With an agreement, the outputs are scores that were fitted with beta, and must stay as they are.
    has_beta = any(offsets) and not result.origin.agreement
    facts = {
        "Source": network.source,
        "Needs": f"the Verilog of {result.name}",
        "Latency": counted(network.latency_with(hardware.stages), "cycle"),
        "Result": promise(result),
    }
    if has_beta:
        facts["Beta"] = "torchlogix's Verilog leaves it out. With WITH_BETA set, the class is the model's."
    ports = [
        f"input wire [{network.input_width - 1}:0] inp",
        f"output wire [{width * len(offsets) - 1}:0] {port}",
        *(f"input wire {control}" for control in controls),
    ]
    lines = [f"module {name} {'#(parameter [0:0] WITH_BETA = 0) ' * has_beta}("]
    lines += [",\n".join(f"  {each}" for each in ports), ");"]
    lines += [f"  wire [{len(network.outputs) - 1}:0] counts;", _instance(core, controls)]
    code_width = network.output_widths[0]
    for number, offset in enumerate(offsets):
        score = f"counts[{number * code_width} +: {min(code_width, width)}]"
        if width > code_width:
            score = f"{{{width - code_width}'d0, {score}}}"
        if has_beta and offset:
            score += f" {'+' if offset > 0 else '-'} (WITH_BETA ? {width}'d0 : {width}'d{abs(offset)})"
        lines.append(f"  assign {port}[{number * width} +: {width}] = {score};")
    return comment(f"{name}: has the ports of torchlogix's own module.", facts) + "\n".join(
        [*lines, "endmodule\n"]
    )


def _instance(core: Interface, controls: list[str]) -> str:
    wires = {core.ports.input: "inp", core.ports.output: "counts"} | {own: own for own in controls}
    return (
        f"  {escaped(core.name)} compressed ({', '.join(f'.{pin}({wire})' for pin, wire in wires.items())});"
    )
