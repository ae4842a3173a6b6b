"""The version of the readers."""

# Raise this when a reader would give other records, facts or notes for a file that it has read
# before. Each store then reads its raw files again, and keeps the results of those that are gone.
READER_VERSION = 2
