"""Outcomes lie in users' databases, so the next release must read them. It plans its batches anew."""

import json
from dataclasses import replace

import numpy as np
import pytest

from epiphase.core.measurements.outcome import Outcome
from epiphase.core.models.probes import Probe, Probes
from epiphase.core.studies import batch as batch_module
from epiphase.core.studies.batch import Batch
from epiphase.core.studies.simulate import run_batch
from tests.core.harness import discrete, ring, spec_of

OUTCOME_VERSION_1 = bytes.fromhex(
    "017801ab564a2e288d2f4e4dcecf4b2956b25230d03332d551504acecf29cdcd0309442b25e66496a52a010553f35294628174625151"
    "622544aeb820313935be243337152c939358995f5a02d215ad64936601d4146da4a360140bd415ad54536a081230d451308e8d8dade5"
    "6200830ff6101a462a3840582c0e0c8c4c004d72260b"
)
PROBES = Probes(frozenset({Probe.SERIES, Probe.REPLICA_SERIES, Probe.SPACE_TIME}))
BATCH = Batch(spec_of(discrete("sis", 0.5, 2), ring(30), duration=20).point({}), 7, range(0, 6, 2), PROBES)


def test_an_outcome_of_the_first_format_is_read():
    outcome = Outcome.from_bytes(OUTCOME_VERSION_1)
    assert {name: column.tolist() for name, column in outcome.columns.items()} == {"alive": [1, 0], "end": [8, 2.5]}
    assert outcome.arrays["space_time"].tolist() == [[0, 1, 2]]
    assert outcome.cpu_seconds == 0.25


def test_an_outcome_of_a_later_format_asks_for_an_upgrade():
    with pytest.raises(ValueError, match="upgrade"):
        Outcome.from_bytes(b"\xff" + OUTCOME_VERSION_1[1:])


@pytest.mark.parametrize("probes", [Probes(), PROBES, Probes(frozenset({Probe.SPREADING}))])
def test_an_outcome_comes_back_from_its_bytes(probes):
    outcome = run_batch(replace(BATCH, probes=probes))
    restored = Outcome.from_bytes(outcome.to_bytes())
    np.testing.assert_equal(vars(restored), vars(outcome))


def test_a_batch_comes_back_from_json():
    restored = Batch.from_dict(json.loads(json.dumps(BATCH.to_dict())))
    assert (restored, restored.key) == (BATCH, BATCH.key)


def test_the_key_changes_with_each_part_of_a_batch_and_with_the_engine(monkeypatch):
    longer = BATCH.point.model_copy(update={"duration": 21.0})
    changes = [{}, {"seed": 8}, {"replicas": range(3)}, {"probes": Probes()}, {"point": longer}]
    keys = {replace(BATCH, **change).key for change in changes}
    monkeypatch.setattr(batch_module, "ENGINE_VERSION", "another")
    assert len(keys | {replace(BATCH).key}) == len(changes) + 1
