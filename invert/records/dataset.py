"""All that a project gives to be fitted, read and checked before any long computation."""

from dataclasses import dataclass

import numpy as np

from asperity.errors import InputError, located, warn
from digitize import Digitized
from greens import LayeredModel, Site

from ..project import Project
from .channels import Channel, Inputs, read_channels
from .offsets import OffsetSet, read_offsets
from .preparation import prepare_record
from .record import Record
from .rotation import distinctly_named, rotated


@dataclass(frozen=True, eq=False)
class Dataset:
    earth: LayeredModel
    records: tuple[Record, ...]
    offsets: tuple[OffsetSet, ...]
    sheets: tuple[Digitized, ...]

    @property
    def sites(self) -> list[Site]:
        """Those of the records and then of the offsets, each once."""
        of_offsets = [site for table in self.offsets for site in table.sites]
        return list(dict.fromkeys([record.site for record in self.records] + of_offsets))


def is_flat(channel: Channel, record: Record) -> bool:
    return not (record.observed.any() and any(len(piece) and np.ptp(piece.data) for piece in channel.pieces))


def read_earth(project: Project, inputs: Inputs) -> LayeredModel:
    model, q_reference_hz = project.earth.model, project.earth.q_reference_hz
    if isinstance(model, str):
        return LayeredModel.read(inputs.root / model, q_reference_hz)
    with located("earth.model"):
        return LayeredModel.from_rows(model, q_reference_hz)


def read_dataset(project: Project, inputs: Inputs, earth: LayeredModel) -> Dataset:
    records, sheets = [], []
    for number, block in enumerate(project.waveforms, 1):
        with located(f"waveforms[{number}]"):
            channels, digitized = read_channels(project, block, inputs)
            prepared = []
            for channel in channels:
                with located(channel.trace.id):
                    record = prepare_record(channel, block, project, earth)
                if is_flat(channel, record):
                    warn(f"{channel.trace.id} is flat, so it is left out.")
                else:
                    prepared.append(record)
            if not prepared:
                raise InputError("all its records are flat. Check the files.")
        records += rotated(prepared)
        sheets += digitized
    offsets = [read_offsets(inputs.root / b.file, b, project.earth.q_reference_hz) for b in project.offsets]
    return Dataset(earth, tuple(distinctly_named(records)), tuple(offsets), tuple(sheets))
