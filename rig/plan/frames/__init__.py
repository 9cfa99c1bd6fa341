"""PIV frames: which are wanted, and how they are timed."""
