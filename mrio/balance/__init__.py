"""One balancing problem: stay close to a prior, and meet linear constraints."""
