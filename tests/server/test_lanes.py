import asyncio

import pytest

from textindex.server.wire.replies import Refusal
from textindex.server.workers.lanes import Lane


@pytest.mark.parametrize(("both_ends", "order"), [(False, [0, 2, 3, 4]), (True, [0, 4, 2, 3])])
def test_a_lane_serves_all_who_wait_and_refuses_more(both_ends, order):
    async def scenario():
        lane, served = Lane(1, queue=5, from_both_ends=both_ends), []

        async def request(number):
            async with lane.place():
                served.append(number)

        await lane.enter()
        waiting = [asyncio.create_task(request(number)) for number in range(5)]
        await asyncio.sleep(0)
        with pytest.raises(Refusal, match="busy"):
            await lane.enter()
        waiting[1].cancel()
        lane.leave()
        await asyncio.wait(waiting)
        return served, lane.taken

    assert asyncio.run(scenario()) == (order, 0)
