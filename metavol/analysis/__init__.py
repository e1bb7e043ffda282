"""The analyses of a model: entropy, marginals, samples, inspection, cohorts, comparisons and knockouts.

Private: the public API is `metavol.__all__`.
"""
