"""The how-tos' steps on the page, by the words that the reader sees."""

import re

import pytest
from playwright.sync_api import expect

from epiphase import core
from epiphase.core.digits import estimate_text
from epiphase.core.spec.experiment import parse_spec
from tests.core.figures.files import pdf_inches
from tests.docs.manual import ROOT
from tests.system import specs
from tests.tiers import long
from tests.web.pages import wait_for_figure


def put(within, **values):
    """By their labels, with underscores for spaces."""
    for label, value in values.items():
        control = within.get_by_label(re.compile(f"^{label.replace('_', '.*')}$", re.IGNORECASE))
        if control.evaluate("one => one.matches('select')"):
            control.select_option(label=value)
        else:
            control.fill(value)


def part(page, name):
    return page.get_by_role("group", name=name, exact=True)


def tick(within, boxes, *names):
    for name in names:
        within.get_by_role("group", name=boxes, exact=True).get_by_label(name, exact=True).check()


def submit(page, lab):
    expect(page.locator("#estimate")).to_contain_text("CPU time")
    page.get_by_role("button", name="Submit").click()
    expect(page.locator("#status")).to_have_text("succeeded")
    wait_for_figure(page)
    return lab.experiment(page.url.rpartition("/")[2])


def test_timed_contacts_to_a_curve_for_each_group(page, lab):
    page.get_by_role("link", name="Networks").click()
    page.wait_for_load_state()
    page.get_by_label("Network file").set_input_files(ROOT / "examples/school_contacts.csv")
    page.get_by_label("Table of nodes").set_input_files(ROOT / "examples/school_classes.csv")
    page.get_by_text("Keep weights").click()
    put(page, time="begin", end="end")
    page.get_by_role("button", name="Upload").click()
    page.get_by_role("link", name="Start an experiment on it").click()
    page.wait_for_load_state()
    put(page, kind="run", compartments="SEIR", latent_period_given_by="gamma", infectious_period_given_by="gamma")
    put(page, infection_rate="4", latent_period_mean="12", latent_period_shape="4")
    put(page, infectious_period_mean="48", infectious_period_shape="4", time_unit="3600", duration="103")
    put(page, group_by="class", infected_group="1A", seed="1")
    found = submit(page, lab).result()
    assert (
        found.views[0] == "groups"
        and max(found["groups"], key=lambda name: found["groups"][name]["attack_rate"]["mean"]) == "1A"
    )
    teachers = estimate_text(found["groups"]["teachers"]["attack_rate"])
    expect(page.get_by_role("region", name="Groups").get_by_role("cell", name=teachers)).to_be_visible()
    expect(page.get_by_role("region", name="Observables").get_by_role("row").nth(1)).to_contain_text("attack rate")
    page.get_by_role("link", name="school_contacts.csv").click()
    expect(page.get_by_role("region", name="Experiments on it")).to_contain_text("Continuous SEIR")


def test_a_custom_model_is_built_and_swept(page, lab):
    put(page, kind="sweep", type_of_model="custom")
    expect(page.get_by_role("button", name="Add a transmission")).to_be_visible()
    put(page, compartments="S, E, A, I, R")
    for index, (by, rate) in enumerate([("I", "beta"), ("A", "beta / 2")]):
        page.get_by_role("button", name="Add a transmission").click()
        put(row := part(page, f"Transmission {index}"), From="S", to="E", rate=rate)
        tick(row, "by neighbours in", by)
    branch = {"period_given_by": "gamma", "period_mean": "2", "period_shape": "3"}
    branch |= {"fraction_to_A": "silent", "fraction_to_I": "1 - silent"}
    fixed = {"period_given_by": "fixed length", "period_length": "1.5"}
    for index, (source, targets, numbers) in enumerate(
        [("E", "AI", branch), ("A", "R", {"rate": "1"}), ("I", "R", fixed)]
    ):
        page.get_by_role("button", name="Add a transition").click()
        tick(row := part(page, f"Transition {index}"), "to", *targets)
        put(row, From=source, **numbers)
    put(part(page, "Parameters"), beta="0.6")
    put(page, nodes="5000", mean_degree="4", infected_fraction="0.01", seed="1")
    put(part(page, "Axis 1"), parameter="model: silent", start="0", stop="1", num="11")
    expect(page.get_by_role("img", name=re.compile("S to E, rate beta by I.*I to R, after 1.5"))).to_be_visible()
    experiment = submit(page, lab)
    written = core.presets()["models-silent-carriers"]
    assert parse_spec(experiment.spec).point({"model.parameters.silent": 0.4}).model == parse_spec(written).model
    attack = experiment.result().to_dataframe()["attack_rate"]
    assert attack.iloc[0] > 2 * attack.iloc[-1]
    expect(page.get_by_role("img", name="Diagram of the compartments")).to_be_visible()


def test_two_strategies_in_one_pdf(page, lab):
    axes = [{"parameter": "interventions.0.fraction", "values": [0, 0.3, 0.6]}]
    for target in ("random", "degree"):
        lab.run(specs.run(kind="sweep", axes=axes, interventions=[{"type": "immunize", "target": target}]))
    page.get_by_role("link", name="Experiments", exact=True).click()
    for words in ("at random", "by degree"):  # What is ticked stays through a search.
        page.get_by_role("searchbox").fill(f'"{words}"')
        with page.expect_navigation():
            page.keyboard.press("Enter")
        page.get_by_role("checkbox", name=re.compile(f"Compare .* immunized {words}")).check()
    page.get_by_role("button", name="Compare the ticked ones").click()
    wait_for_figure(page)
    page.get_by_text("Size, title and axes").click()
    put(page, width="99")
    page.keyboard.press("Enter")
    expect(page.get_by_label("width")).to_have_accessible_description(re.compile("at most 40"))
    page.get_by_label("in the legend").last.fill("hubs first")
    put(page, width="3.4")
    files = {}
    for name in ("PDF", "SVG"):
        with page.expect_download() as download:
            page.get_by_role("link", name=name).click()
        files[name] = download.value.path().read_bytes()
    assert pdf_inches(files["PDF"])[0] == pytest.approx(3.4)
    assert b"hubs first" in files["SVG"] and b"immunization at random" in files["SVG"]


def test_what_is_ticked_stays_on_the_next_page(page, lab):
    older, newer = (lab.submit(specs.run(name=name, tags=["paged"])).cancel() for name in ("older", "newer"))
    page.goto(f"/experiments?tag=paged&limit=1&ids={older.id}")
    page.get_by_label("Compare older").uncheck()
    page.get_by_label("Compare newer").check()
    with page.expect_navigation():
        page.get_by_role("link", name="Next page").click()
    expect(page.get_by_label("Compare older")).not_to_be_checked()
    expect(page.locator("[name=ids]:checked")).to_have_value(newer.id)


@pytest.mark.parametrize("indices", [range(35, 40), long(range(200))], ids=["5", "200"])
def test_one_of_many_is_found_changed_and_run_again_by_keyboard(page, lab, locked, indices):
    def tab_to(locator):
        for _ in range(60):
            page.keyboard.press("Tab")
            if locator.evaluate("one => one === document.activeElement"):
                return
        pytest.fail("Tab does not reach it")

    locked.clear()
    for index in indices:
        model = specs.SIS | {"infection_prob": round(0.2 + index / 1000, 3)}
        experiment = lab.submit(specs.run(model=model, tags=["scan"])).cancel()
        if index == 37:
            wanted = experiment
    tab_to(page.get_by_role("link", name="an earlier experiment"))
    page.keyboard.press("Enter")
    tab_to(page.get_by_role("searchbox"))
    with page.expect_navigation():
        page.keyboard.type("sis 0.237\n")
    tab_to(page.get_by_role("link", name="Edit a copy"))
    page.keyboard.press("Enter")
    tab_to(page.get_by_role("button", name="Add an intervention"))
    page.keyboard.press("Enter")
    expect(page.get_by_label("type of intervention")).to_be_focused()
    tab_to(page.get_by_role("button", name="Remove intervention 0"))
    page.keyboard.press("Enter")
    expect(page.get_by_role("button", name="Add an intervention")).to_be_focused()
    tab_to(page.get_by_label("duration"))
    page.keyboard.type("30")  # The burn-in was 50, which was only the default.
    page.keyboard.press("Control+Enter")
    expect(page.locator("#status")).to_have_text("succeeded")
    again = lab.experiment(page.url.rpartition("/")[2])
    assert again.spec == wanted.spec | {"duration": 30}
    tab_to(page.get_by_text("Name, tags and notes"))
    page.keyboard.press("Enter")
    for text in ("Shorter", "scan, <b>final", "<i>why</i>", ""):
        page.keyboard.press("Tab")
        page.keyboard.type(text)
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", level=1)).to_have_text("Shorter")
    expect(page.get_by_role("region", name="Its notes")).to_have_text("<i>why</i>")
    assert [one.id for one in lab.experiments(tag="<b>final")] == [again.id]
