"""The CPU time that `scaling` takes to a critical point and its exponents. The target is 200 s for each."""

from epiphase.core.digits import interval_text
from epiphase.core.results.readable import exponent_phrases
from epiphase.core.studies.admission import admit
from epiphase.core.studies.warm_up import warm_up
from tests.core.studies.thresholds.searches import CRITICAL, RELATIVES

TARGET_SECONDS = 200


def main() -> int:
    warm_up()
    slowest = 0.0
    for name, case in (CRITICAL | RELATIVES).items():
        result = case.find(case.tolerance, workers=2, search={"exponents": True})
        (found,), seconds = result["thresholds"], result["provenance"]["cpu_seconds"]
        assert found["converged"], found["evidence"]["reason"]
        estimated = admit(case.spec(case.tolerance, search={"exponents": True})).cpu_seconds
        interval = interval_text(found["value"], found["low"], found["high"])
        print(f"{name}: {interval} at {case.tolerance:.2%}; {', '.join(exponent_phrases(found))}", end="; ")
        print(f"work {result['searches'][0]['work']:.2g}, {seconds:.0f} s, estimated {estimated:.0f} s", flush=True)
        slowest = max(slowest, seconds)
    print(f"At most {slowest:.0f} s, against a target of {TARGET_SECONDS} s")
    return int(slowest > TARGET_SECONDS)


if __name__ == "__main__":
    raise SystemExit(main())
