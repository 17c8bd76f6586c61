"""The built site, read from file:// with no network, as on a phone and on a desk."""

import functools
import re
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from playwright.sync_api import expect

pytestmark = pytest.mark.browser

PHONE = {"width": 375, "height": 700}


@pytest.fixture(autouse=True)
def no_faults(page):
    """Fail any test here on a script error, a missing file or a request to another site."""
    faults = []

    def note(fault):
        faults.append(f"{page.url}: {fault}")

    page.route(re.compile("^(?!file:)"), lambda route: (note(route.request.url), route.abort()))
    page.on("pageerror", note)
    page.on("console", lambda message: message.type == "error" and note(message.text))
    page.on(
        "requestfailed",
        lambda request: request.failure != "net::ERR_ABORTED" and note(request.url),
    )
    yield
    assert not faults


@functools.cache
def markup(path):
    return path.read_text("utf-8")


def pages(site, containing=""):
    found = [
        p for p in sorted(site.glob("*.html")) if p.stem != "index" and containing in markup(p)
    ]
    assert found
    return found


def visit(page, url):
    page.goto(url)
    page.evaluate("async () => { await window.MathJax?.startup?.promise; }")


def test_every_page_is_whole_on_a_dark_phone(page, site):
    page.set_viewport_size(PHONE)
    page.emulate_media(color_scheme="dark")
    for path in pages(site):
        visit(page, path.as_uri())
        page.locator("article details").evaluate_all("all => all.forEach(fold => fold.open = true)")
        found = page.evaluate("""() => ({
            theme: document.documentElement.dataset.theme,
            overflow: document.documentElement.scrollWidth - innerWidth,
            untypeset: [...document.querySelectorAll('.math:not(:has(mjx-container)), mjx-merror')]
                .map(node => node.textContent),
            cutOff: [...document.querySelectorAll('span.math mjx-math')]
                .filter(node => node.offsetWidth > node.closest('p, li, td, th')?.offsetWidth)
                .map(node => node.parentElement.textContent),
            unknownMacros: [...document.querySelectorAll('mtext[mathcolor=red]')]
                .map(node => node.textContent),
            rawLinks: [...document.querySelectorAll('article :is(p, summary, td, li)')]
                .map(node => node.textContent).filter(text => /\\]\\((#|\\w+\\.ipynb)/.test(text)),
            brokenImages: [...document.images].filter(image => !image.naturalWidth).length,
            deadWidgets: document.querySelectorAll('script[type*=widget]').length,
        })""")
        assert found.pop("theme") == "dark"
        assert not any(found.values()), f"{path.name}: {found}"
        for link in page.evaluate("[...new Set([...document.links].map(link => link.href))]"):
            if (url := urlsplit(link)).scheme == "file":
                target = Path(unquote(url.path))
                assert target.exists(), f"{path.name} links to {link}"
                assert not url.fragment or f'id="{unquote(url.fragment)}"' in markup(target), link


def test_a_link_to_any_figure_shows_it(page, site):
    for path in pages(site, "<figure"):
        for anchor in reversed(re.findall(r'<figure[^>]* id="(fig-[^"]+)"', markup(path))):
            visit(page, f"{path.as_uri()}#{anchor}")
            expect(page.locator(f"#{anchor} img")).to_be_in_viewport()


def test_a_printed_page_shows_every_figure(page, site):
    page.emulate_media(media="print")
    for path in pages(site, "sd-tab-set"):
        visit(page, path.as_uri())
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        pictures = page.locator("figure img")
        expect(pictures.locator("visible=true")).to_have_count(pictures.count())


def test_every_slider_changes_its_picture_and_its_value(page, site):
    for path in pages(site, 'class="pullkit-slider"'):
        visit(page, path.as_uri())
        for number, slider in enumerate(page.locator(".pullkit-slider").all()):
            # A link to it opens any tab that it is in.
            slider.evaluate("(node, id) => { location.hash = node.id = id; }", f"slider-{number}")
            picture = slider.locator("img:visible")
            for control in slider.locator("label").all():
                seen = []
                for key in ("Home", "End"):
                    control.locator("input").press(key)
                    shown = control.locator("output").inner_text()
                    setting = f"{control.locator('span').inner_text()}: {shown}"
                    assert setting in picture.get_attribute("alt")
                    seen += [shown, picture.get_attribute("src")]
                assert len(set(seen)) == 4, f"{path.name}: {setting} is dead"
                control.locator("input").fill(control.locator("input").get_attribute("value"))


def test_the_menu_the_code_and_the_full_figure_open_on_a_phone(page, site):
    page.set_viewport_size(PHONE)
    visit(page, pages(site, 'id="fig-1"')[0].as_uri())
    page.locator("button.primary-toggle:visible").click()
    expect(page.locator(".bd-links a:visible").first).to_be_in_viewport()
    page.keyboard.press("Escape")

    folded = page.locator("details.hide").first
    expect(folded.locator("pre")).to_be_hidden()
    folded.locator("summary").click()
    expect(folded.locator("pre")).to_contain_text("quick")

    page.locator("#fig-1 img").click()
    page.wait_for_url("**/*.png")


def test_the_first_page_opens_and_search_finds_a_page(page, site):
    page.goto((site / "index.html").as_uri())
    page.wait_for_url("**/intro.html")
    page.goto(f"{(site / 'search.html').as_uri()}?q=tolerance")
    expect(page.locator("ul.search a[href^='reproduction.html']").first).to_be_visible()


def test_punctuation_stays_on_the_line_of_its_formula(page, site):
    for path in pages(site, r"\)</span>."):
        visit(page, path.as_uri())
        stranded = page.locator("span.math").evaluate_all("""all => all.filter(math => {
            math.parentElement.style.width = 0;  // every line breaks wherever it may
            const text = math.lastChild instanceof Text ? math.lastChild : math.nextSibling;
            if (!(text instanceof Text && /^[.,]/.test(text.data))) return false;
            const mark = new Range();
            mark.setStart(text, 0), mark.setEnd(text, 1);
            const formula = math.firstElementChild.getBoundingClientRect();
            return mark.getBoundingClientRect().left < formula.right - 1;
        }).length""")
        assert not stranded, path.name
