"""Figure 1 of the 1993 paper: scan, threshold, verify, backtrack, search."""
