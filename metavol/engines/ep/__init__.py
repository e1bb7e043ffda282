"""Expectation propagation (EP): a Gaussian that approximates the distribution on the polytope.

Each variable's true factor, its walls times any weight, is replaced by a Gaussian factor, its site. The
variable's cavity is its marginal without its site, and its tilted distribution is the cavity times the true
factor. EP moves the sites until every marginal has the mean and variance of its tilted distribution.
"""
