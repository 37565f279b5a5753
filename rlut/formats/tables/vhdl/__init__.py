"""A constant array of a VHDL file. Whatever these modules do not understand, they refuse by name."""
