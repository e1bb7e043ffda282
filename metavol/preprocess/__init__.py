"""From a Network to the Polytope that is measured. `pipeline.py` runs the steps in order.

Private: the public API is `metavol.__all__`.
"""
