"""What the routes work with."""

import logging
import threading

from sqlalchemy import Engine

from epiphase.api.offload import Offload
from epiphase.core.spec.ambiguities import Document, as_warnings
from epiphase.core.spec.experiment import Spec
from epiphase.core.studies.admission import Estimate, admit
from epiphase.core.studies.kinds import full_spec
from epiphase.store.broker import Broker
from epiphase.store.database import OUTAGES, connect, describe_outage
from epiphase.store.dispatch import dispatch
from epiphase.store.networks import StoredNetworks
from epiphase.store.settings import Settings

log = logging.getLogger(__name__)


class Dispatcher:
    """Offers new work to the workers from a thread of its own, so that no request waits for the broker."""

    def __init__(self, engine: Engine, broker: Broker) -> None:
        self._engine = engine
        self._broker = broker
        self._wanted = threading.Event()
        self._closed = False
        threading.Thread(target=self._run, name="dispatcher", daemon=True).start()

    def wake(self) -> None:
        """Call this after the commit."""
        self._wanted.set()

    def close(self) -> None:
        self._closed = True
        self.wake()

    def _run(self) -> None:
        while self._wanted.wait() and not self._closed:
            self._wanted.clear()
            try:
                dispatch(self._engine, self._broker)
            except OUTAGES as error:
                log.warning("Dispatching is left to the workers: %s", describe_outage(error))
            except Exception:
                log.exception("Dispatching failed, and is left to the workers")


class Services:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.engine = connect(settings.database_url, pool_size=8)
        self.broker = Broker(settings.broker_url)
        self.networks = StoredNetworks(self.engine)
        self.dispatcher = Dispatcher(self.engine, self.broker)
        self.offload = Offload(settings)

    def admit(self, document: Document) -> tuple[Spec, Estimate]:
        with as_warnings(document.ambiguities) as ambiguities:
            spec = full_spec(document.value, self.settings)
            estimate = admit(spec, self.networks.for_one_request(), self.settings)
        return spec, estimate.model_copy(update={"warnings": [*ambiguities, *estimate.warnings]})

    def close(self) -> None:
        self.dispatcher.close()
        self.offload.close()
        self.engine.dispose()
