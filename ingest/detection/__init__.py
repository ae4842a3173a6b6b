"""Telling what files hold, with no site file to go by."""
