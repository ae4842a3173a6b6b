"""The site file, the plan of work, its steps, the store and the reports."""
