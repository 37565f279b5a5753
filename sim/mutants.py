"""Seeded single changes to exported RTL."""

import re

KINDS = ("wire", "table bit", "reset", "enable", "stage")
ADDER_KINDS = ("adder wire", "adder bit")  # for a sum in Xilinx cells
_PIN = re.compile(r"\.(?:I\d|S|DI|CYINIT|address)\(([^()]*)\)|assign data = (.*);")
_REGISTER = re.compile(r"always @\(posedge clk\)(?: if \(enable\))? (\w+) <= ([^;]+);")


def mutated(files, kind, generator):
    """One file's name and its text with one change, or None if the design has no place for this kind."""
    places = [(name, match) for name, text in sorted(files.items()) for match in _PLACES[kind].finditer(text)]
    if not places:
        return None
    name, match = generator.choice(places)
    text = files[name]
    changed = _CHANGES[kind](match, text, generator)
    if kind == "stage" and changed.startswith("always @*"):
        text = text.replace(f"initial {match[1]} = ", f"// {' ' * 5}{match[1]} = ")
    return name, text[: match.start()] + changed + text[match.end() :]


def _wire(match, text, generator):
    """Another bit of the same signal, or two parts of a concatenation swapped."""
    pin = match[0]
    parts = list(
        re.finditer(r"[a-z]\w*(?:\[[\d:]+\])?(?=[,})])", pin[pin.index("=" if "=" in pin else "(") :])
    )
    words = [part[0] for part in parts]
    if len(set(words)) > 1:
        first, second = generator.sample(sorted(set(words)), 2)
        swapped = {first: second, second: first}
        return re.sub(r"[a-z]\w*(?:\[[\d:]+\])?(?=[,})])", lambda part: swapped.get(part[0], part[0]), pin)
    if re.search(r"\[\d+\]", pin):
        return re.sub(r"\[(\d+)\]", lambda index: f"[{abs(int(index[1]) - 1)}]", pin, count=1)
    return re.sub(r"([(=] ?)", r"\1~", pin, count=1)


def _table_bit(match, text, generator):
    return f"{match[1]}'h{int(match[2], 16) ^ 1 << generator.randrange(int(match[1])):x}"


def _reset(match, text, generator):
    gated = ["if (rst && enable)"] if "enable" in text else []
    return generator.choice(["if (1'b0)", "if (!rst)", *gated])


def _enable(match, text, generator):
    return match[0].replace("(enable)", generator.choice(["(1'b1)", "(1'b1)", "(!enable)"]))


def _stage(match, text, generator):
    """One register fewer, or one more."""
    if generator.random() < 0.5:
        return f"always @* {match[1]} = {match[2]};"
    first = match[0].replace(f" {match[1]} <=", " extra <=")
    second = match[0].replace(f"<= {match[2]}", "<= extra")
    return f"reg [63:0] extra; {first} {second}"


_PLACES = {
    "wire": _PIN,
    "table bit": re.compile(r"(?:(?<=INIT\()|(?<== ))(\d+)'h([0-9a-f]+)"),
    "reset": re.compile(r"if \(rst\)"),
    "enable": re.compile(r"(?:if |\.enable)\(enable\)"),
    "stage": _REGISTER,
    "adder wire": re.compile(r"\.(?:I\d|S|DI|CYINIT)\([^()]*\bsum_[^()]*\)"),
    "adder bit": re.compile(r"(?<=INIT\()(\d+)'h([0-9a-f]+)(?=\)\) sum_)"),
}
_CHANGES = {"wire": _wire, "table bit": _table_bit, "reset": _reset, "enable": _enable, "stage": _stage}
_CHANGES |= {"adder wire": _wire, "adder bit": _table_bit}
