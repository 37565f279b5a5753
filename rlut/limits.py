"""Sizes beyond which input is refused before anything is allocated."""

MAX_ADDRESS_BITS = 20
MAX_DEPTH = 1 << MAX_ADDRESS_BITS
MAX_WIDTH = 64
MAX_NEURONS = 50_000
MAX_NETWORK_ENTRIES = 1 << 29
MAX_PORT_BITS = 65_535  # the widest signal that Amaranth takes
MAX_SAMPLES = 100_000_000
MAX_FILE_BYTES = 1 << 27
MAX_VERILOG_BYTES = 1 << 31
MAX_STAGES = 16
