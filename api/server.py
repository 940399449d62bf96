"""Runs the API under uvicorn."""

import gc
import logging
import signal
import sys

import uvicorn

from epiphase.api.app import create_app
from epiphase.api.exposure import check_exposure, is_loopback
from epiphase.store import keys, schema
from epiphase.store.database import connect
from epiphase.store.logs import configure_logging
from epiphase.store.settings import Settings

log = logging.getLogger(__name__)


def run_api(settings: Settings, host: str, port: int) -> None:
    configure_logging()
    engine = connect(settings.database_url)
    with engine.begin() as db:
        schema.check(db)
        schema.record_engine(db)
        has_keys = keys.any_made(db)
    engine.dispose()
    check_exposure(host, locked=has_keys or settings.require_keys)
    if settings.require_keys and not has_keys:
        log.warning(
            "No key exists yet, so nobody can come in. Make the first with `epiphase keys create NAME --admin`; "
            "under Compose, `docker compose exec api epiphase keys create NAME --admin`."
        )
    app = create_app(settings if is_loopback(host) else settings.model_copy(update={"require_keys": True}))
    gc.freeze()
    # Uvicorn raises the signal again once it has stopped, and by default that would skip Python's own clean-up.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    uvicorn.run(
        app,
        host=host,
        port=port,
        log_config=None,
        access_log=False,
        timeout_graceful_shutdown=2,
        # Left unsaid, these two come from the environment, where other software may have set them.
        workers=1,
        forwarded_allow_ips=["127.0.0.1", "::1"],
    )
