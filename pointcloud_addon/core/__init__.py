"""The mathematics and the file formats: numpy and the standard library only."""
