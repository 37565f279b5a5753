"""Complete designs that use only rlut's public names."""
