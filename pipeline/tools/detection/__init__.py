"""Telling datasets and their keys from the files alone."""
