"""Name, units and meaning of everything that mastflow writes."""
