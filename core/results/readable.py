"""A result's numbers as the commands and the page show them: what tells most first, and with the digits that count."""

from collections.abc import Mapping
from typing import Any

from epiphase.core.digits import exact, interval_text, with_error, with_interval
from epiphase.core.measurements.reading import averaged_over, leads_with_survivors
from epiphase.core.results.saved import stored_spec
from epiphase.core.results.tables import BY_GROUP, Row, columns_of, of_major_outbreaks
from epiphase.core.wording import EXPONENT_SYMBOLS


def in_order(result: Mapping[str, Any]) -> list[str]:
    """Order the observables: the attack rate or the survivors, what was asked for, and the others."""
    points = [point["observables"] for point in result.get("points", [result]) if point.get("observables")]
    if not points:
        return []
    reported = points[0]
    survivors = ["surviving_prevalence", "survival"] * leads_with_survivors(result)
    first = [*survivors, "attack_rate", *result["provenance"]["spec"]["measure"]]
    over = "prevalence" in reported and not any(point["prevalence"]["mean"] for point in points)
    last = ("prevalence", "surviving_prevalence", "survival") if over or _of_outbreaks(result) else ()
    if over or "attack_rate" in reported:
        first.append("total_infections")
    return sorted(dict.fromkeys(name for name in (*first, *reported) if name in reported), key=last.__contains__)


def run_estimates(result: Mapping[str, Any]) -> dict[str, Row]:
    """A run's observables, and after the first those of its major outbreaks."""
    names = in_order(result) if result.get("observables") else []
    listed = [(name, result["observables"][name]) for name in names]
    return dict([*listed[:1], *of_major_outbreaks(dict(result)).items(), *listed[1:]])


def _of_outbreaks(result: Mapping[str, Any]) -> bool:
    return any(point.get("over_outbreak") for point in result.get("points", [result]))


def censored_replicas(result: Mapping[str, Any]) -> int:
    """Count those whose attack rate may be too low. Where cases never end, as in SI, those left show nothing."""
    if not (count := sum(found["censored"] for found in _estimates(result, "attack_rate") if "censored" in found)):
        return 0

    from epiphase.core.resolve.model import process_of
    from epiphase.core.spec.experiment import parse_spec

    return int(count) if process_of(parse_spec(stored_spec(result)).model).cases_end else 0


def _estimates(result: Mapping[str, Any], name: str) -> list[Row]:
    points = result.get("points", [result])
    return [point["observables"][name] for point in points if name in (point.get("observables") or ())]


def how_to_read(result: Mapping[str, Any]) -> str:
    """Say what the prevalences average over, and in how many replicas the attack rate may be too low."""
    sentences = [f"Prevalences are averages {averaged_over(result)}."]
    if censored := censored_replicas(result):
        replicas = sum(point["replicas"] for point in result.get("points", [result]))
        contacts, network = result["provenance"].get("contacts") or {}, result["provenance"]["spec"]["network"]
        timed = contacts.get("timed") and not network.keys() & {"loop", "loop_period", "aggregate"}
        sentences.append(
            f"The attack rate counts infections up to the end of the {'contacts, or of the ' * bool(timed)}run, when "
            f"{censored:,} of the {replicas:,} replicas still had cases."
        )
    if any(found.get("censored") and found["mean"] is not None for found in _estimates(result, "extinction_time")):
        sentences.append("The extinction time is that of the replicas that died.")
    if leads_with_survivors(result):
        sentences.append(
            "The surviving prevalence leaves out the replicas that died, and the prevalence counts them as 0."
        )
    return " ".join(sentences)


def group_rows(result: Mapping[str, Any]) -> list[Row]:
    return [
        {"group": name, "size": about["size"]} | columns_of({key: _with_stderr(about[key]) for key in BY_GROUP})
        for name, about in (result.get("groups") or {}).items()
    ]


def _with_stderr(estimate: Row) -> Row:
    return {"mean": estimate["mean"], "stderr": estimate["stderr"]}


def rounded(row: Row) -> dict[str, str]:
    """A number goes with the error or the interval that stands beside it, as `survival` does with `survival_stderr`."""
    texts = {name: cell(value) for name, value in row.items()}
    for name, value in row.items():
        error, low, high = (
            part if name in ("mean", "value") else f"{name}_{part}" for part in ("stderr", "low", "high")
        )
        if not isinstance(value, float):
            continue
        if row.get(low) is not None and row.get(high) is not None:
            texts[name], texts[low], texts[high] = with_interval(value, row[low], row[high])
        if error in row:
            texts[name], texts[error] = (exact(value), "") if row[error] is None else with_error(value, row[error])
    return texts


def cell(value: object) -> str:
    """Write a value as a table shows it."""
    return exact(value) if isinstance(value, float) else "" if value is None else str(value)


def exponent_phrases(found: Row) -> list[str]:
    """Write each of a threshold's exponents with its interval, and then its classes, if it has any exponents."""
    if not found.get("exponents"):
        return []
    exponents = [f"{EXPONENT_SYMBOLS[name]} = {interval_text(**own)}" for name, own in found["exponents"].items()]
    return [*exponents, f"class: {' or '.join(found['classes'])}" if found["classes"] else "no known class fits"]
