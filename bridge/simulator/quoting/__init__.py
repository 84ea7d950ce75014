"""Mass quotes and quote cancels."""
