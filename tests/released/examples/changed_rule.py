"""Does the rule need its factor 1 - d? Train with and without it, on the same seeds."""

import selfteach

published = selfteach.equations("mril")
changed = published.replace("psi = beta0*(1 - d_post)", "psi = beta0")

for name, text in [("published", published), ("without 1 - d", changed)]:
    run = selfteach.run("assemblies", equations=text, trials=3)
    after, before = run.scores("unit_correlation"), run.scores("unit_correlation_before")
    print(f"{name}: {after.mean():.2f} ± {after.std(ddof=1):.2f}, untrained {before.mean():.2f}")
