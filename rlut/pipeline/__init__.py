"""From a source to a result. Start with `passes`."""
