// The report for docs/performance.md: the measurements, without targets.
import type { Check, Results } from "../results.js";
import { measurementTable, section } from "./format.js";
import { patternTable } from "./patterns.js";
import { corpusSections, environmentOf } from "./tables.js";

/** One row for each metric, with its largest error on any data set. */
function accuracyTable(checks: Check[]): string {
  const metrics = [...new Set(checks.map(({ metric }) => metric))];
  const worst = metrics.map((metric) => {
    const errors = checks.filter((check) => check.metric === metric).flatMap(({ values }) => values);
    return {
      what: `Worst relative error of the ${metric}, over ${errors.length} NIST data sets`,
      values: [Math.max(...errors)],
      unit: "",
    };
  });
  return measurementTable(worst);
}

export function pageReport(results: Results, scales: number[]): string {
  return section(
    environmentOf(results, scales),
    ...corpusSections(results, scales),
    section("### Patterns of use", patternTable(results)),
    section("### As a service", measurementTable(results.checks.service ?? [])),
    section("### Accuracy", accuracyTable(results.checks.accuracy ?? [])),
  );
}
