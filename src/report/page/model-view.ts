import type { ModelPageData } from "../data.js";
import { Chart } from "./chart.js";
import { element } from "./dom.js";
import { curvePlot, numberPlot } from "./model-plots.js";
import { PlaneCard } from "./plane-card.js";
import type { Source, View } from "./source.js";

/** The results of a model other than the atmosphere. */
export function modelView(complain: (error: unknown) => void): View<ModelPageData> {
  let source: Source<ModelPageData>;
  const plane = new PlaneCard(redraw);
  const [side, below] = [element("div", { class: "side" }), element("div", { class: "charts" })];
  const wall = element("div", {}, plane.node, side);
  const charts = new Map<string, Chart>();

  function chartOf(name: string, holder: HTMLElement): Chart {
    if (!charts.has(name)) holder.append(charts.set(name, new Chart(`chart-${name}`)).get(name)!.node);
    return charts.get(name)!;
  }

  function redraw(): void {
    const { data } = source;
    const hours = plane.choice(data);
    wall.className = data.maps.fields.length > 0 && data.curves.length > 0 ? "wall" : "side";
    for (const name of Object.keys(data.summary.metrics[0]?.values ?? {})) {
      chartOf(name, below).show(numberPlot(data, name));
      chartOf(name, below).mark(hours);
    }
    if (hours === undefined) return;
    for (const curve of data.curves)
      chartOf(curve.id, side).show(curvePlot(data, curve, data.maps.hours.indexOf(hours)));
    plane.show(source, hours).catch(complain);
  }

  return {
    nodes: [wall, below],
    show(latest) {
      source = latest;
      redraw();
    },
  };
}
