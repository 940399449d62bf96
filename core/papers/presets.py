"""Every ready-made experiment, by name. The API serves these, so nothing here may import numba."""

from epiphase.core.papers import intervening, other_models
from epiphase.core.papers.agiza import experiments as agiza
from epiphase.core.papers.parshani import experiments as parshani
from epiphase.core.papers.preset import Preset
from epiphase.core.papers.rozhnova import experiments as rozhnova
from epiphase.core.papers.saif_ring import experiments as saif_ring
from epiphase.core.papers.saif_small_world import experiments as saif_small_world

PRESETS: dict[str, Preset] = {
    preset.name: preset
    for paper in (saif_ring, saif_small_world, agiza, parshani, rozhnova, other_models, intervening)
    for preset in paper.PRESETS
}
