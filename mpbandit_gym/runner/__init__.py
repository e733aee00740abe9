"""Playing agents on scenarios: the one part of the package that knows both."""
