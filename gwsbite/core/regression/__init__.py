"""SBITE for a general design: the fixed point, its degrees of freedom and the choice of (λ, ν)."""
