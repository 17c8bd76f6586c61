// A link to a figure opens the tabs and dropdowns that hide it, and so does printing.
(() => {
  function reveal(hash) {
    const target = hash && document.getElementById(decodeURIComponent(hash.slice(1)));
    if (!target) return;
    let wasHidden = false;
    for (let node = target; node; node = node.parentElement) {
      if (node.matches("details:not([open])")) {
        node.open = wasHidden = true;
      } else if (node.matches(".sd-tab-content")) {
        const tab = node.previousElementSibling.control;
        if (!tab.checked) tab.checked = wasHidden = true;
      } else if (node.matches(".toggle-hidden")) {
        node.querySelector(".toggle-button").click();
        wasHidden = true;
      }
    }
    if (wasHidden || target.matches("figure")) target.scrollIntoView({ behavior: "instant" });
  }

  addEventListener("hashchange", () => reveal(location.hash));
  // A second click on the same link changes no hash, but the reader may have changed tabs.
  addEventListener("click", (event) => {
    if (event.target.closest("a")?.href === location.href) reveal(location.hash);
  });
  addEventListener("beforeprint", () => {
    const folded = document.querySelectorAll("article details:not([open], .hide)");
    const setOpen = (open) => folded.forEach((node) => (node.open = open));
    const { dataset } = document.documentElement;
    const theme = dataset.theme;
    setOpen(true);
    dataset.theme = "light"; // paper is white
    addEventListener("afterprint", () => (setOpen(false), (dataset.theme = theme)), { once: true });
  });
  // Typeset maths moves the target, so wait for it.
  addEventListener("load", async () => {
    await window.MathJax?.startup?.promise;
    reveal(location.hash);
  });
})();

// Browsers break a line after any typeset formula, even before its comma or full stop.
addEventListener("DOMContentLoaded", () => {
  for (const math of document.querySelectorAll("span.math")) {
    const text = math.nextSibling;
    const [marks] = (text instanceof Text && text.data.match(/^[.,:;?)]+/)) || [];
    if (marks) {
      text.splitText(marks.length);
      math.append(text);
    }
  }
});
