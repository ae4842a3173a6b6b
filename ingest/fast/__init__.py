"""Fast records, from sonics and hot wires."""
