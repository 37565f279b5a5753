"""Approximate neurons: forms that give nearly the wanted code on most of the samples.

A neuron's `target` says, for each address, how much weight of samples arrives there and which code they
want on average. `sums` and `trees` fit ever larger forms to it, `polish` improves the best sum, and `menu`
keeps the forms that are the best for their size. `effects` measures how much each neuron's errors matter to
the class, which sets what a LUT is worth in that neuron.
"""
