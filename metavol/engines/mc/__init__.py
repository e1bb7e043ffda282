"""Monte Carlo: a billiard walk, in coordinates where expectation propagation's Gaussian is standard.

That change of coordinates is called rounding, and the rounded polytope the body. A flight is one step of the
walk: a path with a fresh random velocity, which reflects off the walls. Flights are run in blocks.
"""
