// What the reader can do: sort a table, highlight an agent, and choose whom the charts show.

const { agents, ranking, scenarios } = JSON.parse(document.getElementById("data").textContent);
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const agentOf = (element) => element.closest("[data-agent]")?.dataset.agent;
const ticks = all("#agents input");
const tip = document.getElementById("tip");
const probes = new Map();
const shown = ({ agent }) => ticks[agent].checked;
let stale = new Set();
let lit;

function unpack(scenario) {
  scenario.rounds.unshift(0);
  for (const curve of scenario.curves) {
    for (const key of ["mean", "margin"]) {
      let total = 0;
      curve[key] = [0, ...curve[key]].map((step) => (total += step) * curve.unit);
    }
  }
}

function draw(charts) {
  // All widths are read before any chart changes, so that the page is laid out once.
  const widths = charts.map((svg) => svg.clientWidth);
  charts.forEach((svg, i) => {
    const scenario = scenarios[svg.closest("section").dataset.scenario];
    const drawChart = svg.matches(".curves") ? drawCurves : drawBoxes;
    probes.set(svg, drawChart(svg, widths[i], scenario, shown, agents));
    svg.querySelector(`[data-agent="${lit}"]`)?.classList.add("lit");
    stale.delete(svg);
  });
}

// Only the charts near the screen are drawn again at once; the rest wait until they come near.
function refresh() {
  for (const element of all("[data-agent]:not(g)")) {
    element.classList.toggle("off", !shown(element.dataset));
  }
  stale = new Set(all(".curves, .boxes"));
  drawNear();
}

function drawNear() {
  draw([...stale].filter((svg) => Math.abs(svg.getBoundingClientRect().top) < 3 * innerHeight));
}

function highlight(agent) {
  if (agent === lit) return;
  lit = agent;
  for (const element of all(".lit")) element.classList.remove("lit");
  for (const element of all(`[data-agent="${lit}"]`)) element.classList.add("lit");
}

function point({ target, clientX, clientY }) {
  const chart = target.closest(".curves, .boxes");
  const frame = chart?.getBoundingClientRect();
  const found = chart && probes.get(chart)(clientX - frame.left, clientY - frame.top);
  highlight(chart ? found?.agent.toString() : agentOf(target));
  tip.hidden = !found;
  if (!found) return;
  tip.textContent = `${agents[found.agent].name}\n${found.caption}`;
  tip.style.left = `${Math.max(0, Math.min(clientX + 14, innerWidth - 360))}px`;
  tip.style.top = `${Math.min(clientY + 16, innerHeight - tip.offsetHeight)}px`;
}

// Cells without a value go last in both directions, and equal ones keep the order of rank.
function makeSortable(table) {
  const rows = [...table.tBodies[0].rows];
  const headings = all("thead th", table);
  headings.forEach((heading, column) => {
    const margins = rows.map((row) => row.cells[column].querySelector("small")).filter(Boolean);
    const digits = Math.max(...margins.map((margin) => margin.textContent.length));
    for (const margin of margins) margin.style.setProperty("--digits", digits);

    heading.addEventListener("click", () => {
      const sign = heading.getAttribute("aria-sort") === "ascending" ? -1 : 1;
      for (const other of headings) other.removeAttribute("aria-sort");
      heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
      const compare = (first, second) => {
        const [a, b] = [first.cells[column], second.cells[column]];
        if (a.matches("th")) return sign * a.textContent.localeCompare(b.textContent, "en", { numeric: true });
        const [x, y] = [a.dataset.value, b.dataset.value];
        return x && y ? sign * (x - y) : !x - !y;
      };
      table.tBodies[0].append(...[...rows].sort(compare));
    });
  });
}

const choices = { all: () => true, none: () => false, top: (i) => ranking.slice(0, 5).includes(i) };
for (const [id, chosen] of Object.entries(choices)) {
  document.getElementById(id).addEventListener("click", () => {
    ticks.forEach((tick, i) => (tick.checked = chosen(i)));
    refresh();
  });
}
document.getElementById("agents").hidden = false;
document.addEventListener("change", refresh);
document.body.addEventListener("pointermove", point);
document.body.addEventListener("focusin", ({ target }) => highlight(agentOf(target)));
document.addEventListener("scroll", drawNear);
document.addEventListener("wheel", () => (tip.hidden = true));
addEventListener("beforeprint", () => draw([...stale]));
let resizing;
addEventListener("resize", () => {
  clearTimeout(resizing);
  resizing = setTimeout(refresh, 100);
});

scenarios.forEach(unpack);
all(".board").forEach(makeSortable);
for (const swatch of all(".swatch")) drawSwatch(swatch, agents[agentOf(swatch)]);
draw(all(".curves, .boxes"));
