"""From a protocol and the user's changes to trials, sweeps and exports."""
