"""A `Cloud` as an object, and an object as a `Cloud`."""
