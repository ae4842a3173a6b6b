"""One block of a fast record: preparing it, and its moments, scales and dissipation."""
