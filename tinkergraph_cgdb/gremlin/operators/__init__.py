"""The running form of the commonest steps, in Cython. A step is constant; an operator holds a run's state."""
