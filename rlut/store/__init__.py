"""What rlut writes and reads back: the output folder, the saved result and checkpoints."""
