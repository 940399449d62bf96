from dataclasses import replace

from epiphase.core.spec.experiment import parse_spec
from epiphase.core.studies.batch import Planned
from epiphase.core.studies.kinds import advance
from epiphase.worker import bundles
from tests.system import specs


def planned(count, seconds):
    batch = advance(parse_spec(specs.run()), {}, uploads=None).pending[0].batch
    return [Planned(replace(batch, seed=seed), seconds) for seed in range(count)]


def test_small_batches_share_a_bundle_and_none_is_lost():
    batches = planned(1000, 0.01)
    packed = list(bundles.bundle(batches, cores=2))
    assert [batch.key for data, _, _ in packed for batch in bundles.unpack(data)] == [b.batch.key for b in batches]
    assert 0.9 < packed[0].seconds <= 1
    assert packed[-1].seconds < 0.1


def test_a_long_batch_travels_alone():
    assert [packed.size for packed in bundles.bundle(planned(3, 3600), cores=2)] == [1, 1, 1]


def test_a_short_round_reaches_every_core():
    assert len(list(bundles.bundle(planned(20, 0.04), cores=8))) >= 8


def test_batches_planned_by_another_engine_version_are_dropped(monkeypatch):
    (packed,) = bundles.bundle(planned(1, 1), cores=1)
    monkeypatch.setattr(bundles, "ENGINE_VERSION", bundles.ENGINE_VERSION + 1)
    assert bundles.unpack(packed.batches) == []
