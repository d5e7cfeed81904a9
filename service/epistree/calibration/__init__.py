"""The main job: from a residual set to weights, subsets and held-out evidence."""
