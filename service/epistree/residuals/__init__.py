"""The residual set, its mixed-effects partition and model scores."""
