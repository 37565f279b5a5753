"""The fewest LUTs at which a network keeps its class on a promised share of the samples.

Every neuron gets a menu of forms, from a constant to nearly exact. One price then decides them all: a LUT
is bought wherever the error that it removes, times that neuron's measured effect on the class, is worth
more. `budget` looks for the highest price that keeps the promise. `layers` makes the `menus` from the
`lessons`, `balance` corrects the effects, and `jury` holds the samples that fit and judge them.
"""
