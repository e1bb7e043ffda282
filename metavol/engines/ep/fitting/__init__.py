"""How the sites reach their fixed point.

`sweep` compares them with their tilted distributions, and `iteration` moves them until they agree, while
`targets` sets the weight's multipliers. That works from a few deviations away. From further off,
`continuation` first follows the `central_path` of a `barrier` that resembles the sites.
"""
