"""What each table must provide: its care entries, and the bits that matter."""
