"""Each protocol at a size that runs in an instant, and still gives all of its arrays."""

from harness import SMALL

from selfteach.figures.published import Need

# A network's structure costs a build, so the protocols share a few.
LAYER = {"N_out": 4, "t0": "200ms", "istdp": "anti-hebbian", "readout": "fixed", "g": 0}
MRIL = LAYER | {"N_in": SMALL["N_in"], "eta": 1e-4}
BRIEF = {"duration": "6s", "test_duration": "4s", "curve_interval": "500ms"}
RESERVOIR = BRIEF | {"N_G": 30, "n": 30, "window": "200ms", "N_in": 26, "K": 3}
TINY = {
    "single-neuron": MRIL | BRIEF,
    "assemblies": MRIL | BRIEF,
    "small-assembly": MRIL | BRIEF,
    "letter-chunks": MRIL | BRIEF,
    "overlapping-chunks": MRIL | BRIEF,
    "distractors": MRIL | BRIEF,
    "communities": MRIL | BRIEF,
    "orientation": LAYER | BRIEF,
    "mril-detector": MRIL | BRIEF,
    "stdp-detector": {"N_in": 200, "duration": "1s", "test_duration": "1s"},
    "source-separation": {"N_in": 50, "t0": "200ms", "duration": "4s", "curve_interval": "1s"}
    | {"samples": 50_000, "repeats": 1},
    "repetition": LAYER
    | {"resolution": 28, "passes": 3, "test_passes": 1, "repeats": 1}
    | {"item_length": "150ms", "curve_interval": "100ms"},
    "force-movement": {"N_G": 60, "n": 60, "generated_trials": 6, "passes": 1},
    "reservoir-one-chunk": RESERVOIR | {"K": 1, "N_G": 100, "n": 100},
    "reservoir-three-chunks": RESERVOIR,
    "reservoir-overlap": RESERVOIR,
    "reservoir-communities": RESERVOIR,
    "reservoir-images": RESERVOIR | {"resolution": 8},
}
# The settings that decide which arrays a trial has. Conditions that differ in others share a run.
SHAPING = {"kept_rates", "material", "mixtures", "control_test", "chunks", "sources"}
SHAPING |= {"stability_scores"}


def tiny(need):
    kept = {name: value for name, value in need.settings.items() if name in SHAPING}
    if "kept_rates" in kept:
        kept["kept_rates"] = "4s"
    if "s0" in kept.get("chunks", ""):
        del kept["chunks"]
    preset = need.preset if need.preset == "spectral" else None
    return Need(need.protocol, 2, TINY[need.protocol] | kept, preset)
