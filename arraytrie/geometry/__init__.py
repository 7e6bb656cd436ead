"""From points and distances to neighbours."""
