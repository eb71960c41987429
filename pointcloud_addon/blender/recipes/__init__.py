"""The settings of a cloud, the recipe that stores them, and making the cloud from it."""
