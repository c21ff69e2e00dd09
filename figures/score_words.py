"""What a score is called on an axis."""

_WORDS = {
    "unit_correlation": "Correlation of an output\nwith its best chunk",
    "target_correlation": "Correlation of a chunk\nwith its best output",
    "worst_target": "Correlation for the\nworst-learnt chunk",
    "matched_correlation": "Correlation of a chunk\nwith its own output",
    "worst_matched": "Correlation for the\nworst-matched chunk",
    "selectivity": "Orientation selectivity",
    "largest_gap": "Widest range that\nno output prefers (°)",
    "hit_rate": "Share of patterns detected",
    "false_alarms_per_second": "False alarms (1/s)",
    "latency_ms": "Latency (ms)",
    "agreement": "Correlation between\nthe two reservoirs",
    "correlation": "Correlation with the target",
    "leak": "Correlation with\nanother source",
    "sir": "Signal to interference (dB)",
    "sir_gain": "Gain in signal\nto interference (dB)",
    "negentropy": "Negentropy",
    "auc": "Area under the ROC curve",
    "auc_binned": "Area under the\nbinned ROC curve",
    "auc_target": "Area under the ROC\ncurve, target alone",
    "recovery": "Correlation of weights\nwith the target",
}


def score_words(score: str) -> str:
    """A user's own score keeps its name."""
    return _WORDS.get(score, score)
