"""Table files, one format a file. `read` picks among them."""
