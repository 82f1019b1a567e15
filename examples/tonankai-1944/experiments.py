"""The paper's two experiments, growing the fault and varying beta0: python experiments.py FOLDER"""

import sys
import tomllib
import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import records

import asperity
import invert

BETA0_VALUES = (0.01, 0.05, 0.3, 2.0)


def main(folder):
    warnings.simplefilter("ignore", asperity.AsperityWarning)  # They stand in the report.
    project = tomllib.loads(Path(__file__).with_name("project.toml").read_text())
    true = records.true_model()
    stream = records.pen_records(true)

    grown = invert.run(project, stream=stream)
    grown.write(folder)
    for candidate in grown.candidates:
        print(
            f"{candidate.name:>12}: variance reduction {candidate.variance_reduction:.3f}, M0 "
            f"{candidate.model.moment_nm:.2e} N m"
        )
    print("Flipped:", *grown.summary["flipped"])
    for station, error_s in grown.summary["clock_error_s"].items():
        print(f"Clock of {station}: {error_s:+.2f} s, true {records.NETWORK[station][-1]:+.2f} s")

    project["fault"] = project["fault"][:1]
    project["uncertainty"] = {"bootstrap_draws": 0, "jackknife": False, "resolution_tests": False}
    models = {
        f"True: M0 {true.moment_nm:.2e} N m": true,
        f"beta0 {grown.summary['beta0']:.2g}, chosen": grown.model,
    }
    for beta0 in BETA0_VALUES:
        project["inversion"] |= {"beta0": beta0, "rupture_velocity_km_s": grown.model.rupture_velocity_km_s}
        result = invert.run(project, stream=stream)
        model, fit = result.model, result.summary["variance_reduction"]
        models[f"beta0 {beta0:g}: M0 {model.moment_nm:.2e} N m, fit {fit:.3f}"] = model
        correlation = np.corrcoef(model.slip_m, true.slip_m)[0, 1]
        print(
            f"beta0 {beta0:g}: variance reduction {fit:.3f}, M0 {model.moment_nm:.2e} N m, slip "
            f"correlation {correlation:.2f}"
        )
    draw(models, folder / "beta0.png")


def draw(models, path):
    figure, panels = plt.subplots(3, 2, figsize=(8, 7), sharex=True, sharey=True, layout="constrained")
    most_m = max(model.peak_slip_m for model in models.values())
    for axes, (title, model) in zip(panels.flat, models.items(), strict=True):
        image = axes.imshow(model.slip_m.reshape(4, 7), "YlOrRd", vmin=0, vmax=most_m, extent=(0, 140, 80, 0))
        axes.set_title(title, fontsize=9)
    figure.colorbar(image, ax=panels, label="Slip (m)", shrink=0.5)
    figure.supxlabel("Along strike (km)")
    figure.supylabel("Down dip (km)")
    figure.savefig(path, dpi=120)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
