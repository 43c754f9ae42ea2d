import { messageOf } from "../../core/errors.js";
import { isModelData, type Report, type RunData } from "../data.js";
import { button, dataBlock, element, isDarkTheme } from "./dom.js";
import { Heading, type Connection } from "./heading.js";
import { modelView } from "./model-view.js";
import { Provenance } from "./provenance.js";
import { followServer, savedSource, type Source, type View } from "./source.js";
import { weatherView } from "./weather-view.js";

let source: Source<RunData> | undefined;
let view: View<RunData> | undefined;
let connection: Connection = {};

const heading = new Heading(button("◐", "Switch between light and dark", switchTheme));
const provenance = new Provenance();
const problem = element("p", { id: "problem", role: "alert", hidden: "" });
const results = element("div", { class: "results", hidden: "" }, ...provenance.nodes);

function switchTheme(): void {
  document.documentElement.dataset.theme = isDarkTheme() ? "light" : "dark";
  redrawAll();
}

function complain(error: unknown): void {
  Object.assign(problem, { hidden: false, textContent: `Part of the page could not be drawn: ${messageOf(error)}` });
}

function redrawAll(): void {
  if (source) view?.show(source);
}

function showSource(latest: Source<RunData>): void {
  source = latest;
  if (!view) {
    view = (isModelData(source.data) ? modelView : weatherView)(complain);
    results.prepend(...view.nodes);
  }
  [results.hidden, problem.hidden] = [false, true];
  heading.show(source.data, connection);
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
