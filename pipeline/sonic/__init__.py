"""Fast records: from samples to blocks, and from blocks to a dataset's summaries."""
