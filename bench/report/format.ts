import type { Check } from "../results.js";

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

export function boundOf({ bound, limit, unit }: Check): string {
  return `${bound} ${withUnit(limit, unit)}`;
}

export function verdictOf({ value, absence, unit, bound, limit }: Check): string {
  if (value === undefined) return absence ?? "not measured";
  const met = bound === "at most" ? value <= limit : value >= limit;
  return `${withUnit(value, unit)} ${met ? "met" : "**missed**"}`;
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
export function measurementTable(checks: Pick<Check, "what" | "value" | "unit">[]): string {
  return table(
    ["what", "measured"],
    checks.map(({ what, value, unit }) => [what, value === undefined ? NO_VALUE : withUnit(value, unit)]),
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
