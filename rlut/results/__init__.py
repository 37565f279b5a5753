"""What users get back: the public classes of results, their figures, and the verdict on them."""
