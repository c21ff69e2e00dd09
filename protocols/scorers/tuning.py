"""The outputs' tuning to the orientation of a bar."""

from brian_models.engine.job import Arrays, Recording
from brian_models.engine.stimulus import Stimulus
from brian_models.models.mril import MrilParameters
from selfteach.analysis import tuning
from selfteach.protocols.parts import Scorer, Scores
from selfteach.protocols.stimuli.bars import NoisyBars


class Tuning(Scorer):
    network: MrilParameters
    shown: NoisyBars

    def recordings(self, stimulus: Stimulus) -> dict[str, Recording]:
        return {"weights_before": Recording("feedforward.w", range(1))}

    def analyse(self, recorded: Arrays, kept: Arrays) -> tuple[Arrays, Scores]:
        arrays: Arrays = {}
        scores: Scores = {}
        arrays["weights_before"] = recorded["weights_before"].reshape(
            self.network.N_out, self.network.N_in
        )
        for when in ("", "_before"):
            curves = tuning.tuning_curves(
                kept[f"responses{when}"], kept["labels"], self.shown.orientations
            )
            preferred, selectivity = tuning.preference(curves)
            arrays |= {f"tuning{when}": curves, f"preferred{when}": preferred}
            scores[f"largest_gap{when}"] = tuning.largest_gap(preferred)
            scores[f"selectivity{when}"] = float(selectivity.mean())
        return arrays, scores
