// The report that a run prints: the measurements, and whether each target is met.
import type { Check, Results } from "../results.js";
import { checkTable, section } from "./format.js";
import { patternTable, patternTargets } from "./patterns.js";
import { corpusSections, corpusTitle, environmentOf } from "./tables.js";
import { ownTargets, peerTargets } from "./targets.js";

function targetSection(title: string, checks: Check[] = []): string {
  const tried = checks.filter(({ values, absence }) => values.length > 0 || absence !== undefined);
  return section(`### ${title}`, checkTable(tried));
}

export function terminalReport(results: Results, scales: number[]): string {
  const againstPeers = (["text", "analytics"] as const).flatMap((corpus) =>
    scales.map((scale) =>
      targetSection(`Targets against peers. ${corpusTitle(corpus, scale)}`, peerTargets(results, corpus, scale)),
    ),
  );
  return section(
    environmentOf(results, scales),
    ...corpusSections(results, scales),
    section("### Patterns of use", patternTable(results)),
    ...againstPeers,
    targetSection("Targets for the patterns of use", patternTargets(results)),
    targetSection("Other targets", ownTargets(results, scales)),
    targetSection("As a service", results.checks.service),
    targetSection("Accuracy", results.checks.accuracy),
  );
}
