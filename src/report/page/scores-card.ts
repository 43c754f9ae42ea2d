import type { ScoreReport, ScoreRow } from "../../forecast/score.js";
import { Chart } from "./chart.js";
import { element, fill, labelled, offer } from "./dom.js";
import { formatLead, formatNumber } from "./format.js";

const COLUMNS = {
  RMSE: "rmse",
  Persistence: "persistenceRmse",
  Bias: "bias",
  "Mean's RMSE": "meanRmse",
  Spread: "spread",
  "Spread / error": "spreadToError",
  CRPS: "crps",
} as const;

const nameOf = ({ variable, levelHpa }: ScoreRow): string => (levelHpa ? `${variable} at ${levelHpa} hPa` : variable);

function ranksOf({ rankHistogram }: ScoreRow): HTMLElement {
  const most = Math.max(...rankHistogram);
  const bars = rankHistogram.map((share) => element("i", { style: `height:${(100 * share) / most}%` }));
  return element("span", { class: "ranks", role: "img", "aria-label": rankHistogram.join(", ") }, ...bars);
}

function rowOf(row: ScoreRow): HTMLElement {
  // JSON has null for a ratio to zero.
  const figures = Object.values(COLUMNS).map((key) => formatNumber(row[key] ?? NaN));
  const brier = Object.entries(row.brier).map(([event, value]) => `${event} ${value.toFixed(3)}`);
  const cells = [formatLead(row.hours), ...figures, brier.join(", "), ranksOf(row)];
  return element("tr", {}, ...cells.map((cell) => element("td", {}, cell)));
}

export class ScoresCard {
  readonly #field = element("select", { id: "scored" });
  readonly #chart = new Chart("errors", "");
  readonly #table = element("table");
  readonly node = element(
    "section",
    { id: "scores", class: "card scores", hidden: "" },
    element("div", {}, labelled("Scores against the truth", this.#field), this.#chart.node),
    element(
      "div",
      { class: "scroll", tabindex: "0", role: "group", "aria-label": "Scores" },
      this.#table,
      element("p", { class: "note" }, "RMSE and bias are of member 0. The columns after them are of all members."),
    ),
  );

  constructor(changed: () => void) {
    this.#field.addEventListener("input", changed);
  }

  show(report: ScoreReport | null): void {
    this.node.hidden = !report;
    if (!report) return;
    const names = [...new Set(report.scores.map(nameOf))];
    offer(
      this.#field,
      names.map((name) => [name, name]),
      "gh at 500 hPa",
    );
    const rows = report.scores.filter((row) => nameOf(row) === this.#field.value);
    this.#chart.show({
      title: "Error",
      units: rows[0]!.units,
      hours: rows.map(({ hours }) => hours),
      fromZero: true,
      lines: [
        { label: "persistence", values: rows.map((row) => row.persistenceRmse), colour: "muted", style: "dashed" },
        { label: "ensemble mean", values: rows.map((row) => row.meanRmse), colour: "accent" },
        { label: "CRPS", values: rows.map((row) => row.crps), colour: "second" },
        { label: "spread", values: rows.map((row) => row.spread), colour: "third" },
      ],
    });
    const headings = ["Lead", ...Object.keys(COLUMNS), "Brier", "Ranks"].map((text) => element("th", {}, text));
    fill(this.#table, element("tr", {}, ...headings), ...rows.map(rowOf));
  }
}
