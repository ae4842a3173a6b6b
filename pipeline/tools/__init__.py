"""What needs no run: design values, simulation, comparison and a first look at files."""
