"""What all shapes stand on: the `Surface` contract, trials on it, densities and distributions."""
