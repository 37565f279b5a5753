"""An initialised array of a C or C++ file. Whatever these modules do not understand, they refuse by name."""
