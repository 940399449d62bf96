import json
import re

import networkx as nx
import pytest
from playwright.sync_api import expect

from epiphase.core import ResultWarning
from epiphase.core.digits import with_interval
from epiphase.core.theory import answers
from epiphase.core.theory.topics import TOPICS
from tests.system import specs
from tests.system.waiting import wait_until
from tests.tiers import quick_only
from tests.web.pages import field, wait_for_figure

MARKUP = "<img src=x onerror=fail()> $5 & up"


def test_from_a_preset_to_a_finished_figure(page):
    page.get_by_label("Start from a preset").select_option("saif-2019-tree")
    expect(field(page, "network.type")).to_have_value("tree")
    field(page, "name").fill(MARKUP)
    field(page, "network.depth").fill("3")
    field(page, "axes[0].values").fill("0.2, 0.4, 0.6, 0.8, 0.9, 0.95, 1")
    field(page, "replicas").fill("1000")
    page.keyboard.press("Enter")
    expect(page.locator("#estimate")).to_contain_text("7,000")
    page.get_by_role("button", name="Submit").press("Enter")
    expect(page.locator("#status")).to_have_text("succeeded")
    expect(page.get_by_role("heading", level=1)).to_have_text(MARKUP)
    wait_for_figure(page)
    page.get_by_label("observable", exact=True).select_option("survival")
    expect(page.locator("#figure[src*=survival]")).to_be_visible()
    with page.expect_download() as download:
        page.get_by_role("link", name="CSV").click()
    assert len(download.value.path().read_text().splitlines()) == 1 + 7
    page.get_by_role("link", name="Experiments").click()
    expect(page.get_by_role("link", name=MARKUP, exact=True)).to_be_visible()


def test_an_intervention_is_written_and_its_tables_are_downloaded(page):
    page.get_by_label("Start from a preset").select_option("interventions-lockdown")
    expect(field(page, "interventions[0].until")).to_have_value("77")
    field(page, "network.nodes").fill("1000")
    field(page, "interventions[0].until").fill("7")
    expect(field(page, "interventions[0].until")).to_have_accessible_description(re.compile("is before at"))
    field(page, "interventions[0].type").select_option("immunize")
    field(page, "interventions[0].at").fill("")
    field(page, "interventions[0].fraction").fill("0.2")
    field(page, "interventions[0].target").select_option("degree")
    expect(page.locator("[aria-invalid]")).to_have_count(0)
    page.get_by_role("button", name="Submit").press("Enter")
    expect(page.locator("#status")).to_have_text("succeeded")
    expect(page.locator("aside")).to_contain_text("immunization by degree (fraction = 0.2)")
    with page.expect_download() as download:
        page.get_by_role("link", name="reproduction number by time").click()
    assert download.value.path().read_text().startswith("time,mean,stderr,cases\n")


def test_an_error_stands_beside_its_field_until_it_is_mended(page):
    page.goto("/?preset=saif-2019-prevalence")
    nodes = field(page, "network.nodes")
    nodes.fill("-5")
    expect(nodes).to_have_accessible_description(re.compile("^must be at least 1, not -5"))
    expect(nodes).to_be_focused()
    with page.expect_navigation():
        page.get_by_role("button", name="Submit").click()
    expect(nodes).to_have_attribute("aria-invalid", "true")
    expect(nodes).to_be_focused()
    nodes.fill("500")
    expect(page.locator("[aria-invalid]")).to_have_count(0)
    field(page, "network.type").select_option("watts_strogatz")
    expect(field(page, "network.rewiring_prob")).to_have_accessible_description("missing; add it")
    expect(nodes).to_have_value("500")


def test_the_figure_fills_in_and_the_experiment_is_cancelled(page, lab):
    # The points without infection end at once, and the last one takes hours.
    spec = specs.endless(axes=[{"parameter": "model.infection_prob", "values": [0, 0.001, 0.3]}])
    experiment = lab.submit(spec).cancel()
    page.goto(experiment.url)
    with page.expect_navigation():
        page.get_by_role("button", name="Resume").click()
    expect(page.locator("#status")).to_have_text("running")
    expect(page.locator("#percent")).not_to_have_text("0%")
    expect(page.locator("#figure[src*=progress]")).to_be_visible()
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#status")).to_have_text("cancelled")
    assert experiment.refresh().status == "cancelled"


def test_an_upload_asks_for_its_columns_and_is_then_used(page):
    page.get_by_role("link", name="Networks").click()
    page.wait_for_load_state()
    file = {"name": "<b>ward.txt", "mimeType": "text/plain", "buffer": b"x a b\ny b c\nz c c\n"}
    page.get_by_label("Network file").set_input_files(file)
    page.get_by_role("button", name="Upload").click()
    expect(field(page, "columns")).to_be_focused()
    page.keyboard.type("2,3\n")
    expect(page.locator("#outcome")).to_contain_text("<b>ward.txt has 3 nodes and 2 edges")
    page.get_by_role("link", name="Use <b>ward.txt").click()
    expect(field(page, "network.id")).to_contain_text("<b>ward.txt")
    expect(page.locator("#estimate")).to_contain_text("Points")


def test_timed_contacts_are_uploaded_with_their_groups_and_shown(page):
    def choose(label, name, content):
        page.get_by_label(label).set_input_files({"name": name, "mimeType": "text/csv", "buffer": content})

    page.set_viewport_size({"width": 360, "height": 700})
    page.goto("/networks")
    choose("Network file", "badges.csv", b"t,i,j\n100,a,b\n120,b,c\n700,a,b\n")
    choose("Table of nodes", "staff.csv", b"id,role\na,<i>nurse\nb," + b"x" * 150 + b"\nc,<i>nurse\n")
    page.get_by_text("Keep weights").click()
    field(page, "time").fill("t")
    field(page, "resolution").fill("20")
    page.get_by_role("button", name="Upload").click()
    record = page.get_by_role("region", name="What was read")
    expect(record).to_contain_text("3 nodes, 2 edges and 3 timed contacts")
    expect(record).to_contain_text("by role: <i>nurse (2)")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    record.get_by_role("link", name="Start an experiment").click()
    expect(field(page, "model.recovery_rate")).to_have_value("0.1")
    expect(page.locator("#estimate")).to_contain_text("Points")


def test_the_reference_runs_an_example(page):
    page.goto("/docs")
    page.locator("#operations-experiments-estimate_experiment .opblock-summary-control").click()
    page.get_by_role("button", name="Execute").click()
    expect(page.locator(".live-responses-table")).to_contain_text("cpu_seconds")


def test_no_page_is_wider_than_a_phone(page, lab):
    search = {"parameter": "model.infection_prob", "low": 0.02, "high": 0.5, "tolerance": 0.2}
    experiment = lab.submit(specs.sweep(kind="threshold", axes=[], search=search, name="x" * 200))
    found = experiment.wait()["thresholds"][0]
    value = with_interval(found["value"], found["low"], found["high"])[0]
    experiment.label(tags=["t" * 50], notes="n" * 300)
    network = lab.upload(nx.path_graph(7))["id"]
    page.set_viewport_size({"width": 360, "height": 700})
    forms = ("/", "/?preset=models-silent-carriers", "/theory", f"/compare?ids={experiment.id}")
    for path in (
        *forms,
        "/experiments",
        "/networks",
        f"/networks/{network}",
        "/workers",
        "/thresholds",
        experiment.url,
    ):
        assert page.goto(path).ok
        page.locator("details").evaluate_all("all => all.forEach(one => one.open = true)")
        assert page.evaluate("document.documentElement.scrollWidth") <= 360, path
        if path in ("/thresholds", experiment.url):
            expect(page.get_by_role("cell", name=value)).to_be_visible()


def test_a_warning_shows_in_the_result_and_the_estimate_until_the_duration_is_automatic(page, lab):
    experiment = lab.submit(specs.CUT_SHORT)
    with pytest.warns(ResultWarning, match="cut off"):
        experiment.wait()
    warnings = page.get_by_role("list", name="Warnings")
    page.goto(experiment.url)
    expect(warnings).to_contain_text("The duration cut off outbreaks")
    page.get_by_role("link", name="Edit a copy").click()
    page.wait_for_load_state()
    expect(warnings).to_contain_text("short beside the model's time scale, 50")
    field(page, "duration").fill("auto")
    expect(warnings).to_have_count(0)
    page.get_by_role("button", name="Submit").click()
    expect(page.locator("#status")).to_have_text("succeeded")
    wait_for_figure(page)
    expect(warnings).to_have_count(0)


def test_the_theory_of_an_upload_is_asked_changed_and_downloaded(page, lab):
    graph = nx.relabel_nodes(nx.complete_graph(5), {0: MARKUP})
    page.goto(f"/networks/{lab.upload(graph)['id']}")
    page.get_by_role("link", name="Ask the theory").press("Enter")
    page.wait_for_load_state()
    field(page, "model.infection_rate").fill("0.828427125")
    page.keyboard.press("Enter")
    expect(page.locator("#answer")).to_contain_text("0.735118")
    expect(page.get_by_role("cell", name=MARKUP)).to_be_visible()
    wait_for_figure(page)
    with page.expect_download() as download:
        page.get_by_role("button", name="All nodes").click()
    assert len(download.value.path().read_text().splitlines()) == 1 + 5
    page.get_by_label("Question").select_option("trajectory")
    expect(field(page, "closure")).to_be_visible()
    expect(page.get_by_role("button", name="All nodes")).to_be_disabled()
    page.get_by_role("button", name="Calculate").click()
    expect(page.locator("#faults")).to_contain_text("Mend")
    expect(page.locator("#groups")).to_contain_text("exponential periods")
    page.get_by_label("Infectious period given by").select_option("recovery_rate")
    field(page, "network.type").select_option("")
    field(page, "degree").fill("4")
    page.get_by_role("button", name="Calculate").click()
    expect(page.locator("#answer")).to_contain_text("exact")


@pytest.mark.parametrize("name", quick_only(TOPICS, *list(TOPICS)[:2]))
def test_each_example_of_the_theory_passes_through_the_form(page, name):
    topic = TOPICS[name]
    page.goto(f"/theory?route={topic.route}")
    page.get_by_role("button", name="Calculate").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="JSON").click()
    assert json.loads(download.value.path().read_text()) == getattr(answers, topic.name)(topic.example).model_dump()


def test_exponents_are_asked_for_in_the_form_and_shown_with_their_evidence(page, lab):
    experiment = lab.submit(specs.critical_point(exponents=False, tolerance=0.03))
    experiment.wait()
    page.goto(experiment.url)
    page.get_by_role("link", name="Edit a copy").click()
    page.wait_for_load_state()
    field(page, "search.tolerance").fill("0.000001")
    expect(page.get_by_role("list", name="Warnings")).to_contain_text("probably out of reach")
    field(page, "search.tolerance").fill("0.03")
    field(page, "search.exponents").select_option("true")
    page.get_by_role("button", name="Submit").click()
    expect(page.get_by_role("region", name="Thresholds")).to_contain_text("directed percolation, 1D", timeout=120_000)
    field(page, "view").select_option("collapse")
    wait_until(lambda: "view=collapse" in page.locator("#figure").get_attribute("src"))
    with page.expect_download() as download:
        page.get_by_role("link", name="local slopes").click()
    assert download.value.path().read_text().startswith("value,time,replicas,survival")
    page.goto("/thresholds")
    expect(page.get_by_role("region", name="Thresholds")).to_contain_text("θ = 0.3")
