"""What a cloud tells of its shape and of itself: integrals, uniformity and spacing."""
