"""The simplex tree: columns and growth, search, incidence, edits."""
