"""The public classes and functions. Each checks its arguments and calls on the packages below."""
