"""Trained networks -> ONNX files in a model folder."""
