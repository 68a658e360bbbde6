import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { Results } from "../results.js";
import { ROOT } from "../support/paths.js";
import { chartOf } from "./chart.js";
import { pageReport } from "./page.js";

export const PUBLISHED_SCALES = [1, 10];

const PAGE = join(ROOT, "docs/performance.md");
const END = "<!-- end of figures -->";

/** Replaces what stands between the marker that names `command` and the next end marker. */
export function writeFigures(command: string, paragraphs: string[]): void {
  const marker = `<!-- figures: written by \`${command}\` -->`;
  const page = readFileSync(PAGE, "utf8");
  const start = page.indexOf(marker);
  const end = page.indexOf(END, start);
  if (start < 0 || end < 0) throw new Error(`${PAGE} needs the line ${marker}, and after it ${END}`);
  writeFileSync(PAGE, page.slice(0, start) + [marker, ...paragraphs, ""].join("\n\n") + page.slice(end));
}

/** Writes the chart and the tables. */
export function publish(results: Results): void {
  if (!results.trials["text 1 sockdex"]) throw new Error("There is nothing to report yet. Run: npm run bench");
  writeFigures("npm run bench", [
    "![sockdex beside its peers](performance.svg)",
    pageReport(results, PUBLISHED_SCALES),
  ]);
  writeFileSync(join(ROOT, "docs/performance.svg"), chartOf(results));
}
