// The report that a run prints: the measurements, and whether each target is met.
import type { Check, Results } from "../results.js";
import { boundOf, checkTable, NO_VALUE, section, table, verdictOf } from "./format.js";
import { corpusSections, environmentOf } from "./tables.js";
import { otherTargets, targetsAt } from "./targets.js";

function wasTried({ value, absence }: Check): boolean {
  return value !== undefined || absence !== undefined;
}

function targetTable(results: Results, scales: number[]): string {
  const columns = scales.map((scale) => targetsAt(results, scale));
  const rows = (columns[0] ?? []).flatMap((first, i) => {
    const checks = columns.map((column) => column[i] as Check);
    const cells = checks.map((check) => (wasTried(check) ? verdictOf(check) : NO_VALUE));
    return checks.some(wasTried) ? [[first.what, boundOf(first), ...cells]] : [];
  });
  return table(["what", "target", ...scales.map((scale) => `scale ${scale}`)], rows);
}

export function terminalReport(results: Results, scales: number[]): string {
  return section(
    environmentOf(results, scales),
    section("### Targets", targetTable(results, scales), checkTable(otherTargets(results, scales).filter(wasTried))),
    ...corpusSections(results, scales),
    section("### As a service", checkTable(results.checks.service ?? [])),
    section("### Accuracy", checkTable(results.checks.accuracy ?? [])),
  );
}
