"""What the command line's worker processes do. It all replaces the open file."""
