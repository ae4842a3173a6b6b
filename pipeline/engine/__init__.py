"""Planning a run, carrying it out, and publishing what it has stored."""
