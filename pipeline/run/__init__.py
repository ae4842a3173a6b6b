"""The order of a run's work, and all that joins the science to the store. Start at steps.py."""
