"""Files of named arrays: NumPy, MATLAB, HDF5, TDMS and the Cobra probe's.

Each reader turns its file into a `Tree`, and `ArrayTable` makes a table of any tree.
"""
