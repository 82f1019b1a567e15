"""The record of an inversion's settings and inputs."""

import hashlib
from typing import Any

import numpy as np

from asperity.provenance import run_record
from greens.sites import own_layers

from .project import Project
from .records.channels import Inputs
from .records.dataset import Dataset


def provenance(project: Project, inputs: Inputs, data: Dataset) -> dict[str, Any]:
    patterns = [project.earth.model] if isinstance(project.earth.model, str) else []
    for block in project.waveforms:
        patterns += block.files + block.sheets if inputs.stream is None else ()
        patterns += block.stations if inputs.inventory is None else ()
        patterns += block.responses
    paths = inputs.paths(patterns + [block.file for block in project.offsets])
    paths += [path for sheet in data.sheets for path in sheet.sheet.files]
    record = run_record(project.model_dump(mode="json", exclude_none=True), paths, inputs.root)
    for trace in inputs.stream or ():
        digest = hashlib.sha256(np.ma.filled(trace.data, 0).tobytes()).hexdigest()
        record["inputs"][f"stream: {trace.id} {trace.stats.starttime}"] = digest
    return record | {"own_layers": own_layers(data.sites)}
