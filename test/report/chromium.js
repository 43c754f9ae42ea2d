import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const QUIET = [
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];
const WEBGPU = ["--enable-unsafe-webgpu", "--use-webgpu-adapter=swiftshader"];

/** The one that ISOTACH_CHROMIUM names, or the one on PATH. */
export function launchChromium({ webgpu = false } = {}) {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = process.env.ISOTACH_CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (!executablePath) throw new Error("This needs Chromium: put it on PATH, or name it in ISOTACH_CHROMIUM.");
  return chromium.launch({ executablePath, args: [...QUIET, ...(webgpu ? WEBGPU : ["--disable-gpu"])] });
}

/** `faults` gathers the page's errors, and its requests for anything but its own file or server. */
export async function visit(browser, url, options = {}) {
  const page = await browser.newPage(options);
  page.setDefaultTimeout(60_000);
  const faults = [];
  const own = url.startsWith("file:") ? url : `${new URL(url).origin}/`;
  page.on("pageerror", (error) => faults.push(error.message));
  page.on(
    "console",
    (message) => message.type() === "error" && faults.push(`${message.text()} ${message.location().url}`),
  );
  page.on("request", (request) => request.url().startsWith(own) || faults.push(request.url()));
  await page.goto(url);
  return { page, faults };
}
