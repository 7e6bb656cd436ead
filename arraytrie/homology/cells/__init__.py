"""The persistence of any filtration that lists its cells. `contract` says what it must list."""
