"""The Cholesky factor of A D Aᵀ, for one sparse A and many diagonals D."""
