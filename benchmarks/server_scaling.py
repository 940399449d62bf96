"""A sweep of 100,000 points against one of 10,000: the time, and the memory of the API and the broker."""

from concurrent.futures import ThreadPoolExecutor, wait

from benchmarks.server_rig import grid, seconds_over_http, warm_server


def _measure(points: int) -> float:
    with warm_server(workers=2) as served, ThreadPoolExecutor(1) as thread:
        watched = {name: served.child(name) for name in ("API", "broker")}
        peaks = before = {name: process.memory_info().rss for name, process in watched.items()}
        timing = thread.submit(seconds_over_http, served, grid(points))
        while wait([timing], timeout=0.1).not_done:
            peaks = {name: max(peaks[name], process.memory_info().rss) for name, process in watched.items()}
    memory = ", ".join(f"{name} {before[name] / 2**20:.0f} → {peaks[name] / 2**20:.0f} MiB" for name in watched)
    print(f"{points:,} points: {timing.result():.1f} s; memory from rest to peak: {memory}")
    return timing.result()


def main() -> None:
    small, large = _measure(10_000), _measure(100_000)
    print(f"Ten times the points take {large / small:.1f} times as long (target: at most 12)")


if __name__ == "__main__":
    main()
