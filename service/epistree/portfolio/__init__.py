"""The loss study of Markhvida et al.: which uncertainties drive a portfolio's loss."""
