import { formatBytes } from "../../core/sizes.js";
import { isModelData, type PageData, type RunData } from "../data.js";
import { element, fill } from "./dom.js";

type Rows = [name: string, value: string][];

/** Nested settings, named by their paths. */
function flattened(settings: object, prefix = ""): Rows {
  return Object.entries(settings).flatMap(([key, value]: [string, unknown]): Rows => {
    if (Array.isArray(value))
      return value.length > 0
        ? [
            [
              prefix + key,
              value.map((item) => (item instanceof Object ? JSON.stringify(item) : String(item))).join(", "),
            ],
          ]
        : [];
    if (typeof value === "object" && value) return flattened(value, `${prefix}${key}.`);
    return [[prefix + key, typeof value === "string" ? value : JSON.stringify(value)]];
  });
}

function weatherOf({ summary: { processes, boundaries, surface, converged } }: PageData): Rows {
  return [
    ["physics", processes.join(", ") || "none"],
    ...flattened({ ...(boundaries && { boundaries }), ...surface, ...(converged !== null && { converged }) }),
  ];
}

function provenanceOf(data: RunData): Rows {
  const { packageVersion, adapter, gitCommit, inputs } = data.summary;
  return [
    ["Isotach", packageVersion],
    ["adapter", `${adapter.name}, ${adapter.driver}`],
    ...flattened({ ...(gitCommit && { "git commit": gitCommit }) }),
    ...(isModelData(data) ? [] : weatherOf(data)),
    ...inputs.map(({ path, bytes, sha256 }): Rows[0] => [
      "input",
      [path, bytes !== null && formatBytes(bytes), sha256 && `SHA-256 ${sha256}`].filter(Boolean).join("\n"),
    ]),
  ];
}

const listed = (rows: Rows): HTMLElement[] =>
  rows.map(([name, value]) => element("div", {}, element("dt", {}, name), element("dd", {}, value)));

export class Provenance {
  readonly #notes = element("section", { id: "warnings", class: "card", hidden: "" });
  readonly #origin = element("dl", { id: "provenance" });
  readonly #settings = element("dl", { id: "configuration", class: "columns" });
  readonly #footer = element("footer", { class: "note" });
  readonly nodes = [
    this.#notes,
    element("details", { class: "card" }, element("summary", {}, "Provenance"), this.#origin),
    element("details", { class: "card" }, element("summary", {}, "Configuration"), this.#settings),
    this.#footer,
  ];

  show(data: RunData): void {
    const { warnings, configuration } = data.summary;
    this.#notes.hidden = warnings.length === 0;
    fill(this.#notes, element("h2", {}, "Warnings"), ...warnings.map((text) => element("p", {}, text)));
    fill(this.#origin, ...listed(provenanceOf(data)));
    fill(this.#settings, ...listed(flattened(configuration)));
    const abridged = data.omissions.length > 0 ? `This page is abridged. ${data.omissions.join(" ")} ` : "";
    this.#footer.textContent = `${abridged}Mapped values are rounded; the exact ones are in forecast.zarr.${isModelData(data) ? "" : " Coastlines: Natural Earth."}`;
  }
}
