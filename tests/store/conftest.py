import pytest

from epiphase.store.broker import Broker
from tests.store.work import Bench


@pytest.fixture
def bench(engine, settings):
    return Bench(engine, Broker(settings.broker_url))
