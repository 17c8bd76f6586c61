// The front page's switch: the self-regulating gene, solved and simulated in the browser.
(() => {
  const CELLS = 100;
  const SETTLING = 20; // lifetimes that the cells get after the pulse
  const CONTROLS = {
    force: ["Force F", 0, 1, 0.22, 3],
    duration: ["Duration T", 0, 3, 1, 2],
    N: ["Copy number N", 50, 1500, 400, 0],
    h: ["Steepness h", 3, 8, 4, 2],
    beta: ["Threshold β", 0.45, 0.68, 0.562, 3],
    alpha0: ["Basal rate α₀", 0.1, 0.3, 0.2, 3],
  }; // label, least, most, start, decimals

  const sum = (values) => values.reduce((total, value) => total + value, 0);

  function fixedPoints(drift) {
    const roots = [];
    for (let step = 1; step < 4000; step++) {
      let [left, right] = [step / 4000, (step + 1) / 4000];
      if (drift(left) > 0 === drift(right) > 0) continue;
      while (right - left > 1e-14) {
        const middle = (left + right) / 2;
        if (drift(middle) > 0 === drift(left) > 0) left = middle;
        else right = middle;
      }
      roots.push(left);
    }
    return roots;
  }

  // exp(QT) applied to a distribution, as a Poisson sum of steps. No term is negative, so even the
  // smallest probability keeps its digits.
  function evolve(start, { birth, death }, duration) {
    const size = start.length;
    const fastest = Math.max(...birth) + death[size - 1];
    const mean = fastest * duration;
    let [now, next] = [Float64Array.from(start), new Float64Array(size)];
    const result = new Float64Array(size);
    let logWeight = -mean;
    for (let step = 1; step < mean + 12 * Math.sqrt(mean) + 50; step++) {
      const weight = Math.exp(logWeight);
      for (let n = 0; n < size; n++) {
        result[n] += weight * now[n];
        let flow = -(birth[n] + death[n]) * now[n];
        if (n > 0) flow += birth[n - 1] * now[n - 1];
        if (n < size - 1) flow += death[n + 1] * now[n + 1];
        next[n] = now[n] + flow / fastest;
      }
      [now, next] = [next, now];
      logWeight += Math.log(mean / step);
    }
    return result;
  }

  // Eqs. (1.4), (1.6) and (3.1) of the book. The answer is null unless there are two states.
  function solve({ N, alpha0, beta, h, force, duration, up }) {
    const production = (q) => alpha0 + (1 - alpha0) / (1 + (beta / q) ** h);
    const [first, barrier, third] = fixedPoints((q) => production(q) - q).map((q) => N * q);
    const [low, high] = [Math.round(first), Math.round(third)];
    if (!(low < barrier && barrier < high)) return null;

    const size = Math.ceil(N * (1 + (up ? force : 0)) + 12 * Math.sqrt(N) + 30);
    const table = (entry) => Float64Array.from({ length: size }, (_, n) => entry(n));
    const rates = (F) => ({
      birth: table((n) => (n < size - 1 ? N * (production(n / N) + (up ? F : 0)) : 0)),
      death: table((n) => n * (1 + (up ? 0 : F))),
    });
    const [rest, pulsed] = [rates(0), rates(force)];
    let height = 0;
    const heights = table((n) => (height += n ? Math.log(n / rest.birth[n - 1]) : 0));
    const deepest = Math.min(...heights);
    const landscape = heights.map((value) => value - deepest);
    const law = landscape.map((value) => Math.exp(-value));

    const own = table((n) => (n > barrier === up ? 0 : law[n]));
    const ownTotal = sum(own);
    const start = own.map((value) => value / ownTotal);
    const resistance = table((n) => (low <= n && n < high ? 1 / (rest.birth[n] * law[n]) : 0));
    const after = evolve(start, pulsed, duration);
    // Walk from the far end of the chain: each link's resistance counts for the cells beyond it.
    let [beyond, behind, probability, lifetime] = [0, 0, 0, 0];
    for (let step = 0; step < size - 1; step++) {
      const [far, near] = up ? [size - 1 - step, step] : [step, size - 1 - step];
      beyond += after[far];
      behind += law[near];
      probability += beyond * resistance[up ? far - 1 : far];
      lifetime += behind * resistance[up ? near : near - 1];
    }
    probability /= sum(resistance);
    return { N, up, duration, low, barrier, high, rest, pulsed, landscape, start, probability, lifetime };
  }

  function sample(law) {
    let left = Math.random();
    return Math.max(0, law.findIndex((probability) => (left -= probability) < 0));
  }

  // Gillespie's algorithm for one cell.
  function advance(n, { birth, death }, time) {
    for (;;) {
      const total = birth[n] + death[n];
      time += Math.log(1 - Math.random()) / total;
      if (time < 0) return n;
      n += Math.random() * total < birth[n] ? 1 : -1;
    }
  }

  function written(value) {
    if (value >= 1e-3 && value < 1e3) return value.toPrecision(3);
    const [digits, power] = value.toExponential(2).split("e");
    return `${digits} × 10<sup>${String(Number(power)).replace("-", "−")}</sup>`;
  }

  function build(root) {
    const sliders = Object.entries(CONTROLS).map(
      ([name, [label, min, max, value]]) => `<label><span>${label}</span><input type="range"
        name="${name}" min="${min}" max="${max}" step="any" value="${value}"><output></output></label>`,
    );
    root.innerHTML = `<form autocomplete="off">
      <svg viewBox="0 0 400 170" role="img" aria-label="A hundred cells in a landscape with two wells">
        <path class="ground"/><g>${'<circle r="2.6"/>'.repeat(CELLS)}</g>
        <text class="phase" x="200" y="13"></text><text class="low" y="166"></text><text class="high" y="166"></text>
      </svg>
      <p class="answer" aria-live="polite"></p>
      <div class="actions"><button>Pull</button>
        <label><input type="radio" name="direction" value="up" checked> up</label>
        <label><input type="radio" name="direction" value="down"> down</label>
        <span class="tally" aria-live="polite"></span></div>
      <div class="sliders">${sliders.join("")}</div></form>`;
    return root.firstElementChild;
  }

  function start(root) {
    const form = build(root);
    const part = (selector) => form.querySelector(selector);
    const dots = [...form.querySelectorAll("circle")];
    let gene, cells, x, y, frame, stale;

    function drawCells() {
      dots.forEach((dot, index) => {
        const n = cells[index];
        dot.setAttribute("cx", x(n));
        dot.setAttribute("cy", y(n) - 4 - (index % 10) * 1.3); // a little apart, to be seen
        dot.classList.toggle("high", n > gene.barrier);
      });
    }

    function reset() {
      cancelAnimationFrame(frame);
      stale = false;
      const settings = { up: form.elements.direction.value === "up" };
      for (const [name, control] of Object.entries(CONTROLS)) {
        const input = form.elements[name];
        settings[name] = input.valueAsNumber;
        input.ariaValueText = input.nextElementSibling.value = settings[name].toFixed(control[4]);
      }
      gene = solve(settings);
      root.dataset.probability = gene?.probability ?? "";
      root.dataset.lifetime = gene?.lifetime ?? "";
      part("svg").style.visibility = gene ? "" : "hidden";
      part("button").disabled = !gene;
      part(".tally").textContent = part(".phase").textContent = "";
      part(".answer").innerHTML = gene
        ? `Exact switching probability: <strong>${written(gene.probability)}</strong>.<br>
           Left alone, the ${gene.up ? "low" : "high"} state lasts ${written(gene.lifetime)} lifetimes.`
        : "This gene has only one stable state.<br>Make it steeper, or move its threshold.";
      if (!gene) return;

      const top = 1.35 * Math.max(...gene.landscape.slice(gene.low, gene.high + 1), 3);
      x = (n) => (400 * n) / (1.25 * gene.N);
      y = (n) => 150 - 125 * Math.min(gene.landscape[n] / top, 1);
      const outline = Array.from(gene.landscape, (_, n) => `${x(n).toFixed(1)},${y(n).toFixed(1)}`);
      part(".ground").setAttribute("d", `M0,155 ${outline.join(" ")} V155Z`);
      for (const state of ["low", "high"]) {
        part(`text.${state}`).setAttribute("x", x(gene[state]));
        part(`text.${state}`).textContent = `${state}: ${gene[state]} proteins`;
      }
      cells = dots.map(() => sample(gene.start));
      drawCells();
    }

    function pull() {
      reset();
      if (!gene) return;
      const end = gene.duration + SETTLING;
      const atOnce = matchMedia("(prefers-reduced-motion: reduce)").matches;
      let [time, previous] = [0, performance.now()];
      (function step() {
        const now = performance.now();
        const on = time < gene.duration;
        const lifetimes = atOnce ? end : (Math.min(now - previous, 50) / 1000) * (on ? 1 : 5);
        const next = Math.min(time + lifetimes, on ? gene.duration : end);
        cells = cells.map((n) => advance(n, on ? gene.pulsed : gene.rest, next - time));
        [time, previous] = [next, now];
        drawCells();
        const phase = on ? (gene.up ? "pulse on →" : "← pulse on") : "pulse off";
        part(".phase").textContent = `${phase}   t = ${time.toFixed(1)}`;
        if (time < end) return void (frame = requestAnimationFrame(step));
        const crossed = cells.filter((n) => n > gene.barrier === gene.up).length;
        part(".tally").textContent = `${crossed} of ${CELLS} ended across.`;
      })();
    }

    form.addEventListener("input", () => {
      // A drag fires faster than a large cell can be solved, so solve once a frame.
      if (!stale) requestAnimationFrame(() => stale && reset());
      stale = true;
    });
    form.addEventListener("submit", (event) => {
      event.preventDefault();
      pull();
    });
    reset();
  }

  addEventListener("DOMContentLoaded", () => document.querySelectorAll(".pullkit-pull").forEach(start));
})();
