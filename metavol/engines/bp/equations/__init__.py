"""The polytope's equations as a factor graph, in the form that suits belief propagation best."""
