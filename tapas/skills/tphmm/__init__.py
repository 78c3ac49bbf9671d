"""A skill as a Riemannian task-parameterised hidden Markov model."""
