"""The point of {x : A x = b, lower <= x <= upper} nearest to c, for one sparse A and many b and c.

It is x = clip(z) with z = c + Aᵀ λ for some λ. `newton` finds z exactly, and fast if few bounds interact.
Where thousands do, `interior` first brings z near. `solver` chooses between the two.

HiGHS solves such programs too, one at a time. On the loop reactions of iJO1366 it took 16 times as long for
each, and reached no optimum on 8 of 50.
"""
