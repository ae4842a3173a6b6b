"""Planning and keeping units of work, whatever the kind of dataset.

The `Catalogue` follows raw files as they come and go. A `Series` makes a unit for each day from
pieces of raw files, and a `DerivedStage` makes units from other units. Each says which `Task`s are
due, and the `Engine` runs them.
"""
