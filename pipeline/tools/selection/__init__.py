"""`mastflow select`: a results folder of chosen blocks or records, made from stored results."""
