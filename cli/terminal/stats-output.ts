import { formatCount, formatMetric, plural } from "../../schemas/figures.js";
import type { Kind, Metrics, Results, Summary } from "../summary.js";
import { bar, barChart } from "./bars.js";
import { type Buckets, labelOf, othersLine, shortDate, termsChart } from "./buckets.js";
import { terminalWidth } from "./fit.js";
import { escapeControls, isTerminal, styleFor } from "./style.js";
import { alignedTable, tabSeparated } from "./table.js";

/** Each metric as text, by name. Values are rounded on a terminal only. */
function formatMetrics({ stats, percentiles, count, distinct }: Metrics, kind: Kind): Record<string, string> {
  const rounded = isTerminal(process.stdout);
  const showCount = (value: number | null | undefined): string =>
    rounded ? formatCount(value ?? 0) : String(value ?? 0);
  const show = (value: number | null | undefined): string => {
    if (value === null || value === undefined) return "";
    if (kind === "date") return shortDate(new Date(value).toISOString());
    return rounded ? formatMetric(value) : String(value);
  };
  const mark = (result: { approximate?: true } | undefined): string => (rounded && result?.approximate ? "~" : "");
  if (!stats) return { count: showCount(count?.value), distinct: mark(distinct) + showCount(distinct?.value) };
  const range = { count: showCount(stats.count), min: show(stats.min), max: show(stats.max) };
  if (kind === "date") return range;
  const median = mark(percentiles) + show(percentiles?.values["50.0"]);
  return { ...range, mean: show(stats.avg), median, stddev: show(stats.std_deviation), sum: show(stats.sum) };
}

const metricColumns = (names: string[]): { title: string; right: true }[] =>
  names.map((name) => ({ title: name.toUpperCase(), right: true }));

function groupTable(by: string, groups: Buckets<Metrics>, kind: Kind): string[] {
  // The bar shows the mean of a numeric field, and otherwise the count. To fit it, stddev and sum are left out.
  const sizes = groups.buckets.map((group) => (kind === "number" ? (group.stats?.avg ?? 0) : group.doc_count));
  const largest = sizes.some((size) => size < 0) ? Number.POSITIVE_INFINITY : Math.max(...sizes);
  const names =
    kind === "number"
      ? ["count", "min", "max", "median", "mean"]
      : Object.keys(formatMetrics(groups.buckets[0] ?? {}, kind));
  const rows = groups.buckets.map((group, at) => {
    const shown = formatMetrics(group, kind);
    return [
      labelOf(group),
      ...names.map((name) => shown[name] ?? ""),
      bar((sizes[at] ?? 0) / largest, Math.floor(terminalWidth() / 5)),
    ];
  });
  const columns = [
    { title: by.toUpperCase() },
    ...metricColumns(names),
    { title: "", noTruncate: true, paint: styleFor(process.stdout).cyan },
  ];
  return [...alignedTable(columns, rows), ...othersLine(groups)];
}

export function statsForTerminal(
  { kind, found, histogram }: Summary,
  db: string,
  field: string,
  by: string | undefined,
): string[] {
  const heading = styleFor(process.stdout).dim(
    `${escapeControls(field)} over ${plural(found.total_hits, "document")} in ${db}`,
  );
  if (found.total_hits === 0) return [heading];

  const results = found.aggregations;
  const overall = formatMetrics(results, kind);
  const sections = [alignedTable(metricColumns(Object.keys(overall)), [Object.values(overall)])];
  if (results.values) sections.push(termsChart(field, results.values));
  if (histogram && results.histogram) {
    const bars = results.histogram.buckets.map((bucket) => ({
      label: histogram.label(bucket),
      count: bucket.doc_count,
    }));
    sections.push(barChart(field.toUpperCase(), bars));
  }
  if (by && results.groups) sections.push(groupTable(by, results.groups, kind));
  return [heading, ...sections.flatMap((lines) => ["", ...lines])];
}

function plainRows(kind: Kind, results: Results): string[][] {
  if (results.groups)
    return results.groups.buckets.map((group) => [labelOf(group), ...Object.values(formatMetrics(group, kind))]);
  if (results.values) return results.values.buckets.map((bucket) => [labelOf(bucket), String(bucket.doc_count)]);
  return Object.entries(formatMetrics(results, kind));
}

export function statsForPipe({ kind, found }: Summary): string[] {
  return tabSeparated(plainRows(kind, found.aggregations));
}
