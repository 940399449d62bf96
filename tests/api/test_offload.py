import asyncio
import os
import time

import pytest
from fastapi import HTTPException

from epiphase.api.offload import Offload


@pytest.fixture
def offload(lab_settings):
    offload = Offload(lab_settings)
    yield offload
    offload.close()


def test_a_warm_process_is_used_again_and_a_crash_ends_only_its_own_request(offload):
    async def requests():
        pids = {await offload.run(lambda _: os.getpid()) for _ in range(3)}
        assert len(pids - {os.getpid()}) == 1
        crashed, spared = await asyncio.gather(
            offload.run(lambda _: os._exit(1)), offload.run(lambda _, x: 2 * x, 21), return_exceptions=True
        )
        assert (type(crashed), crashed.status_code, spared) == (HTTPException, 503, 42)

    asyncio.run(requests())


def test_long_requests_leave_a_process_to_the_others(offload, tmp_path):
    def wait_for(_, flag):
        while not flag.exists():
            time.sleep(0.02)

    async def requests():
        long = [asyncio.create_task(offload.run_long(wait_for, tmp_path / "go")) for _ in range(6)]
        await asyncio.sleep(0)
        await asyncio.wait_for(offload.run(lambda _: (tmp_path / "go").touch()), 120)
        assert await asyncio.gather(*long) == [None] * 6

    asyncio.run(requests())
