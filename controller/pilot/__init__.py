"""The 1993 controller, with its skeletons."""
