"""One log format for the API and the workers. A line about an experiment holds `experiment=<id>`."""

import logging


def configure_logging() -> None:
    logging.basicConfig(level=logging.WARNING, format="%(asctime)s %(levelname)s %(name)s[%(process)d] %(message)s")
    logging.getLogger("epiphase").setLevel(logging.INFO)
