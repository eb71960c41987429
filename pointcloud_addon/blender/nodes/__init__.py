"""Node trees built in code: the builder, the library of groups, and the groups for users."""
