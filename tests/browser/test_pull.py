"""The switch on the front page."""

import numpy as np
import pytest
from playwright.sync_api import expect

import pullkit as pk

pytestmark = pytest.mark.browser

SET = """(root, settings) => {
    const form = root.querySelector("form");
    for (const [name, value] of Object.entries(settings)) form.elements[name].value = value;
    form.dispatchEvent(new Event("input"));
    return new Promise((done) => requestAnimationFrame(() => done({ ...root.dataset })));
}"""


@pytest.fixture
def switch(page, site):
    page.goto((site / "intro.html").as_uri())
    return page.locator(".pullkit-pull")


def test_its_probability_and_lifetime_are_the_packages(switch):
    controls = switch.locator("input[type=range]")
    ranges = controls.evaluate_all("all => all.map(input => [input.name, +input.min, +input.max])")
    rng = np.random.default_rng(0)
    cases = [{name: rng.uniform(low, high) for name, low, high in ranges} for _ in range(60)]
    gene = {"alpha0": 0.2, "beta": 0.562, "h": 4}
    for N, force, duration in [(1500, 1, 3), (1500, 0, 0), (1500, 0.01, 3), (50, 1, 3)]:
        cases += 2 * [gene | {"N": N, "force": force, "duration": duration}]

    solved = 0
    for index, settings in enumerate(cases):
        direction = ("up", "down")[index % 2]
        shown = switch.evaluate(SET, settings | {"direction": direction})
        model = pk.SelfRegulatingGene(**{name: settings[name] for name in ("N", *gene)})
        pulse = pk.Pulse(direction, settings["force"], settings["duration"])
        try:
            probability = pk.exact.switching_probability(model, pulse)
        except pk.NotBistableError:
            expect(switch).to_contain_text("only one stable state")
            continue
        solved += 1
        assert float(shown["probability"]) == pytest.approx(probability, rel=1e-4, abs=0), settings
        lifetime = pk.exact.mean_switching_time(model, direction)
        assert float(shown["lifetime"]) == pytest.approx(lifetime, rel=1e-4), settings
    assert 30 < solved < len(cases)


def test_it_works_by_keyboard_on_a_phone(page, switch):
    page.set_viewport_size({"width": 375, "height": 700})
    before = switch.locator("strong").inner_text()
    switch.get_by_label("Force F").press("ArrowRight")
    expect(switch.locator("strong")).not_to_have_text(before)

    switch.get_by_label("Force F").press("End")
    expect(switch.locator("circle.high")).to_have_count(0)
    switch.get_by_role("button", name="Pull").press("Enter")
    expect(switch.locator("circle.high").first).to_be_attached()
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def test_its_cells_switch_as_often_as_it_says(page, switch):
    page.emulate_media(reduced_motion="reduce")
    # Math.random takes no seed, so a linear congruential generator stands in for it.
    page.evaluate("""() => {
        let state = 1;
        Math.random = () => (state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32;
    }""")
    settings = {"N": 400, "force": 0.22, "duration": 1, "direction": "up"}
    probability, crossed = float(switch.evaluate(SET, settings)["probability"]), 0
    for _ in range(10):
        switch.get_by_role("button", name="Pull").click()
        crossed += int(switch.locator(".tally").inner_text().split()[0])
    assert abs(crossed - 1000 * probability) < 4 * np.sqrt(1000 * probability * (1 - probability))
