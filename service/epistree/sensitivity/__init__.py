"""Which inputs drive an output: Sobol' indices and regression trees."""
