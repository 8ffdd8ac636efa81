"""What holds on average over noise: its sums, its prediction, and the rate of convergence."""
