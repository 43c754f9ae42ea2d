import { messageOf } from "../../core/errors.js";
import type { Report } from "../data.js";
import { Chart } from "./chart.js";
import { button, dataBlock, element, isDarkTheme } from "./dom.js";
import { EventsCard } from "./events-card.js";
import { Heading, type Connection } from "./heading.js";
import { MapCard } from "./map-card.js";
import { pointPlot, RUN_PLOTS } from "./plots.js";
import { Provenance } from "./provenance.js";
import { ScoresCard } from "./scores-card.js";
import { followServer, savedSource, type Source } from "./source.js";

let source: Source | undefined;
let connection: Connection = {};
let turn = 0;

const heading = new Heading(button("◐", "Switch between light and dark", switchTheme));
const map = new MapCard(redraw);
const events = new EventsCard((place, hours) => map.goTo(place, hours));
const plume = new Chart("point");
const charts = Object.entries(RUN_PLOTS).map(([id, plotOf]) => ({ chart: new Chart(id), plotOf }));
const scores = new ScoresCard(redraw);
const provenance = new Provenance();
const problem = element("p", { id: "problem", role: "alert", hidden: "" });
const results = element(
  "div",
  { class: "results", hidden: "" },
  element("div", { class: "wall" }, map.node, element("div", { class: "side" }, events.node, plume.node)),
  element("div", { class: "charts" }, ...charts.map(({ chart }) => chart.node)),
  scores.node,
  ...provenance.nodes,
);

function switchTheme(): void {
  document.documentElement.dataset.theme = isDarkTheme() ? "light" : "dark";
  redrawAll();
}

function complain(error: unknown): void {
  Object.assign(problem, { hidden: false, textContent: `Part of the page could not be drawn: ${messageOf(error)}` });
}

/** What depends on the controls. */
function redraw(): void {
  if (!source) return;
  const [choice, mine] = [map.choice(source.data), ++turn];
  scores.show(source.data.scores);
  for (const chart of [plume, ...charts.map(({ chart }) => chart)]) chart.mark(choice?.hours);
  if (!choice) return;
  map.show(source, choice).catch(complain);
  pointPlot(source, choice.field, choice.point, choice.cell)
    .then((plot) => mine === turn && plume.show(plot))
    .catch(complain);
}

function redrawAll(): void {
  if (!source) return;
  for (const { chart, plotOf } of charts) chart.show(plotOf(source.data));
  redraw();
}

function showSource(latest: Source): void {
  source = latest;
  [results.hidden, problem.hidden] = [false, true];
  heading.show(source.data, connection);
  events.show(source.data);
  provenance.show(source.data);
  redrawAll();
}

function showConnection(latest: Connection): void {
  heading.show(source?.data, (connection = latest));
}

document.body.append(element("main", {}, ...heading.nodes, problem, results));
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redrawAll);
const report = dataBlock<Report | null>("report");
if (report) showSource(savedSource(report));
else {
  showConnection({});
  followServer({
    status: (status) => showConnection(status === "lost" ? { ...connection, isLost: true } : { live: status }),
    source: showSource,
    ended: (error) => showConnection({ error }),
    problem: complain,
  });
}
