"""The three Amaranth components that users instantiate: a table, a network and a memory."""
