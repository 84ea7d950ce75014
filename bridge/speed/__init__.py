"""Two aids to speed that several layers share: remembered results, and generated functions."""
