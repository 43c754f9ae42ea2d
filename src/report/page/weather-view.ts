import type { PageData } from "../data.js";
import { Chart } from "./chart.js";
import { element } from "./dom.js";
import { EventsCard } from "./events-card.js";
import { MapCard } from "./map-card.js";
import { pointPlot, RUN_PLOTS } from "./plots.js";
import { ScoresCard } from "./scores-card.js";
import type { Source, View } from "./source.js";

/** The results of the atmosphere. */
export function weatherView(complain: (error: unknown) => void): View<PageData> {
  let source: Source;
  let turn = 0;
  const map = new MapCard(redraw);
  const events = new EventsCard((place, hours) => map.goTo(place, hours));
  const plume = new Chart("point");
  const charts = Object.entries(RUN_PLOTS).map(([id, plotOf]) => ({ chart: new Chart(id), plotOf }));
  const scores = new ScoresCard(redraw);

  /** What depends on the controls. */
  function redraw(): void {
    const [choice, mine] = [map.choice(source.data), ++turn];
    scores.show(source.data.scores);
    for (const chart of [plume, ...charts.map(({ chart }) => chart)]) chart.mark(choice?.hours);
    if (!choice) return;
    map.show(source, choice).catch(complain);
    pointPlot(source, choice.field, choice.point, choice.cell)
      .then((plot) => mine === turn && plume.show(plot))
      .catch(complain);
  }

  return {
    nodes: [
      element("div", { class: "wall" }, map.node, element("div", { class: "side" }, events.node, plume.node)),
      element("div", { class: "charts" }, ...charts.map(({ chart }) => chart.node)),
      scores.node,
    ],
    show(latest) {
      if (latest !== source) events.show(latest.data);
      source = latest;
      for (const { chart, plotOf } of charts) chart.show(plotOf(source.data));
      redraw();
    },
  };
}
