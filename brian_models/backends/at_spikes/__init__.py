"""Synaptic work only at spikes, derived from the equations. `cpp/at_spikes.h` has the method."""
