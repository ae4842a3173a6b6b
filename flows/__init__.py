"""Ways to start work: Prefect flows, schedules and the command line."""
