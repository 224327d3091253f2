"""Pure functions from malignancies, samples and probabilities to estimates."""
