"""The bits and search times of CompressedLUT's and ReducedLUT's methods, against their authors' tools.

usage: paper_methods.py [tables | SUBJECT ...]
"""

import time

from common import SAMPLED, WORDS, all_tables, finish, show, training_samples, unpacked, warm_up

import rlut

# What the authors' tools gave on the benchmark data. For a network: CompressedLUT's bits, then ReducedLUT's.
AUTHORS_TABLES = {
    "exp": 5970,
    "sin": 8716,
    "sqrt": 10_568,
    "sigmoid": 11_658,
    "log2": 23_710,
    "recip": 76_926,
    "projf_sine": 360,
    "projf_font": 15_632,
    "openofdm_atan": 1240,
    "openofdm_rot": 7430,
    "vipinkmenon_sigmoid": 7712,
    "aes_sbox": 2048,
}
AUTHORS_NETWORKS = {
    "jsc2l": (204_376, 244_280),
    "mnist": (2_614_968, 3_429_736),
    "pca5l": (3_747_976, 4_742_548),
}
LEEWAY = 1.01


def tables() -> None:
    for name, table in all_tables().items():
        most = int(LEEWAY * AUTHORS_TABLES[name])
        show(f"{name}: compressedlut bits", rlut.compress(table, method="compressedlut").bits, most)


def network(name: str) -> None:
    authors = AUTHORS_NETWORKS.get(name)
    if authors is None:
        show(f"{name}: against the authors' tools", None)
    source = rlut.read_network(unpacked(name) / "verilog")
    compressed = rlut.compress(source, method="compressedlut")
    show(f"{name}: compressedlut bits", compressed.bits, authors and int(LEEWAY * authors[0]))
    start = time.process_time()
    reduced = rlut.compress(source, samples=training_samples(name), method="reducedlut")
    show(f"{name}: reducedlut, processor seconds", time.process_time() - start)
    show(f"{name}: reducedlut bits", reduced.bits, authors and min(authors) - 1)


warm_up()
for part in WORDS or ["tables", *SAMPLED]:
    if part == "tables":
        tables()
    else:
        network(part)
finish()
