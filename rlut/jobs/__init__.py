"""What a user asks for: read, compress, save, verify, evaluate, synthesise and sweep."""
