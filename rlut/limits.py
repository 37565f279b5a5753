"""Sizes beyond which input is refused before anything is allocated."""

MAX_ADDRESS_BITS = 20  # the search takes about 1.5 GB on a table of this size
MAX_FUNCTION_BITS = 24  # of a function's address; past the limit above, only polynomials are searched
MAX_LARGE_WIDTH = 32  # of such a function's words, which doubles then hold with many bits to spare
MAX_DEPTH = 1 << MAX_ADDRESS_BITS
MAX_WIDTH = 64  # words are NumPy integers
MAX_NEURONS = 250_000  # a gate is a neuron, and so many take some gigabytes
MAX_NETWORK_ENTRIES = 1 << 29  # a byte and a care flag for each make a gigabyte
MAX_PORT_BITS = 65_535  # the widest signal that Amaranth takes
MAX_INPUT_BITS = 65_534  # of all a module's inputs together, its clock too: Amaranth numbers no more
MAX_SAMPLES = 100_000_000  # keeps the count of an address within 32 bits
MAX_FILE_BYTES = 1 << 27  # holds the largest table in binary digits
MAX_VERILOG_BYTES = 1 << 31
MAX_STAGES = 16  # more than the deepest table has levels of logic
MAX_LATENCY = 256  # of a network whose registers rlut places
MAX_SUM_WIDTH = 40  # of a sum's words, bias and output, so that thousands of them add up within 64 bits
MAX_ARCHIVED_BYTES = 1 << 30  # an array in a .npz file has to be read whole
MAX_CARRIED_BYTES = 1 << 28  # of one file of a design, which the saved result holds whole
MAX_SIDE_FILE_BYTES = 1 << 24  # of a project's file that its Verilog does not need; a larger one stays behind
