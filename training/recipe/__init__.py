"""The stages of `zipscan train`: one a network, each resumable."""
