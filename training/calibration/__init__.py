"""The manifest's numbers, fitted on images that the networks were not trained on."""
