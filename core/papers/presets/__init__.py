"""Every ready-made experiment, by name. The API serves these, so nothing here may import numba."""

from epiphase.core.papers.preset import Preset
from epiphase.core.papers.presets import agiza, examples, parshani, rozhnova, saif_ring, saif_small_world

PRESETS: dict[str, Preset] = {
    preset.name: preset
    for paper in (saif_ring, saif_small_world, agiza, parshani, rozhnova, examples)
    for preset in paper.PRESETS
}
