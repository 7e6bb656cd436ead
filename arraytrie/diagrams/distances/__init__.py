"""The bottleneck and Wasserstein distances."""
