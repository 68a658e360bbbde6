import type { Check } from "../results.js";
import { median } from "../support/statistics.js";
import { isMet } from "./bounds.js";

export const NO_VALUE = "–";

/** Three significant digits, since the measurements are no more precise than that. */
export function formatNumber(value: number | undefined): string {
  if (value === undefined || !Number.isFinite(value)) return NO_VALUE;
  if (value !== 0 && Math.abs(value) < 1e-4) return value.toExponential(1).replace(".0e", "e");
  return value.toLocaleString("en", { maximumSignificantDigits: 3 });
}

function withUnit(value: number, unit: string): string {
  return unit === "×" || unit === "" ? formatNumber(value) + unit : `${formatNumber(value)} ${unit}`;
}

/** The median of the rounds, and their range if there are several. */
export function formatSpread(values: number[], unit: string): string {
  const middle = median(values);
  if (middle === undefined) return NO_VALUE;
  const range = `(${formatNumber(Math.min(...values))}–${formatNumber(Math.max(...values))})`;
  return values.length === 1 ? withUnit(middle, unit) : `${withUnit(middle, unit)} ${range}`;
}

function boundOf({ bound, limit, unit, everyRound }: Check): string {
  return `${bound} ${withUnit(limit, unit)}${everyRound ? " in every round" : ""}`;
}

function verdictOf(check: Check): string {
  if (check.values.length === 0) return check.absence ?? "not measured";
  return `${formatSpread(check.values, check.unit)} ${isMet(check) ? "met" : "**missed**"}`;
}

/** A Markdown table, padded so that it also reads well in a terminal. Rows with no value are left out. */
export function table(head: string[], allRows: string[][]): string {
  const rows = allRows.filter((row) => row.slice(1).some((cell) => cell !== NO_VALUE));
  if (rows.length === 0) return "";
  const widths = head.map((title, i) => Math.max(3, title.length, ...rows.map((row) => row[i]?.length ?? 0)));
  const line = (cells: string[]): string =>
    `| ${widths.map((width, i) => (i === 0 ? cells[i]?.padEnd(width) : cells[i]?.padStart(width))).join(" | ")} |`;
  const rule = widths.map((width, i) => (i === 0 ? "-".repeat(width) : `${"-".repeat(width - 1)}:`));
  return [head, rule, ...rows].map(line).join("\n");
}

/** The values alone, without their targets. */
export function measurementTable(checks: Pick<Check, "what" | "values" | "unit">[]): string {
  return table(
    ["what", "measured"],
    checks.map(({ what, values, unit }) => [what, formatSpread(values, unit)]),
  );
}

/** Each value with its target, and whether that is met. */
export function checkTable(checks: Check[]): string {
  return table(
    ["what", "target", "measured"],
    checks.map((check) => [check.what, boundOf(check), verdictOf(check)]),
  );
}

/** A heading and its paragraphs, or nothing when they are all empty. */
export function section(heading: string, ...parts: string[]): string {
  const body = parts.filter(Boolean);
  return body.length === 0 ? "" : [heading, ...body].join("\n\n");
}
