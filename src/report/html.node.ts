import { createHash } from "node:crypto";
import style from "../generated/report/style.js";
import { isModelData, type Report } from "./data.js";

const ICON =
  "data:image/svg+xml,%3Csvg xmlns='http://www.w3.org/2000/svg' viewBox='0 0 16 16' fill='none' stroke='%230e9bb0' stroke-width='2'%3E%3Ccircle cx='8' cy='8' r='7'/%3E%3Ccircle cx='9' cy='7' r='2.5'/%3E%3C/svg%3E";

export const escapeHtml = (text: string): string => text.replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);

/** A whole document. Its policy lets it run no script but `code`, and ask no server but its own. */
export function documentOf(title: string, body: string, code?: string): string {
  const scripts = code ? `script-src 'sha256-${createHash("sha256").update(code).digest("base64")}'; ` : "";
  return `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; ${scripts}style-src 'unsafe-inline'; img-src data:; connect-src 'self'; base-uri 'none'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(title)}</title>
<link rel="icon" href="${ICON}">
<style>${style}</style>
</head>
<body>
${body}
${code ? `<script>${code}</script>` : ""}
</body>
</html>
`;
}

const dataBlock = (id: string, json: string): string =>
  `<script type="application/json" id="${id}">${json.replaceAll("<", "\\u003c")}</script>`;

/** The page of a run. Without a report, it follows the server that it came from. */
export async function pageOf(name: string, report?: Report): Promise<string> {
  // These are large, and a forecast should not wait for them before it starts.
  const { default: coastsCoarse } = await import("../generated/report/coasts-coarse.js");
  const { default: coastsFine } = await import("../generated/report/coasts-fine.js");
  const { default: script } = await import("../generated/report/script.js");
  const data = report?.data;
  const isModel = data && isModelData(data);
  const body = [
    "<noscript>This page needs JavaScript.</noscript>",
    dataBlock("report", JSON.stringify(report ?? null)),
    isModel ? "" : dataBlock("coasts-coarse", coastsCoarse),
    isModel || data?.maps.grid.global ? "" : dataBlock("coasts-fine", coastsFine),
  ];
  return documentOf(`${name} · Isotach`, body.join("\n"), script);
}
