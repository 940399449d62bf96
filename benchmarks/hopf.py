"""Times the Hopf curves of Rozhnova and Nunes 2009, Fig. 1b. The target is 5 s for the four together."""

import time

from epiphase.core.theory.answers import bifurcations

TARGET_SECONDS = 5


def main() -> int:
    start = time.perf_counter()
    reply = bifurcations({"degrees": [2.1, 3, 4, 5]})
    seconds = time.perf_counter() - start
    for curve in reply.curves:
        print(f"k = {curve.degree:g}: pieces of {[len(piece.waning_rate) for piece in curve.hopf]} points")
    print(f"{seconds:.2f} s, against a target of {TARGET_SECONDS} s")
    return int(seconds > TARGET_SECONDS)


if __name__ == "__main__":
    raise SystemExit(main())
