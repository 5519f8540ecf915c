"""Dynamic fault trees: each dynamic module becomes one component, whose law is a Markov chain."""
