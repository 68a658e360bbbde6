import type { Result } from "../../client/index.js";
import type { Schema } from "../../schemas/fields.js";
import { formatCount, plural } from "../../schemas/figures.js";
import { valueAt } from "../../schemas/value-at.js";
import { type Buckets, labelOf, termsChart } from "./buckets.js";
import { formatValue } from "./format.js";
import { fieldsOf, hitCards, hitTable } from "./hits.js";
import { isTerminal, styleFor } from "./style.js";
import { tabSeparated } from "./table.js";

interface SearchOutput {
  db: string;
  schema: Schema;
  found: Result<"search.query">;
  facets: [field: string, Buckets][];
  /** The fields that the user asked for, if any. */
  fields: string[] | undefined;
  semantic: boolean | undefined;
}

function forTerminal({ db, schema, found, facets, fields, semantic }: SearchOutput): string[] {
  const { hits, total_hits, took_ms } = found;
  const nearest = semantic ? "nearest " : "";
  const part = hits.length === total_hits ? "" : `Showing ${formatCount(hits.length)} of `;
  const summary = `${part}${plural(total_hits ?? 0, `${nearest}match`, `${nearest}matches`)} in ${db} (${took_ms} ms)`;
  const list = hits.length === 0 ? [] : ["", ...(fields ? hitTable(hits, fields) : hitCards(hits, schema))];
  const charts = facets.flatMap(([field, terms]) => ["", ...termsChart(field, terms)]);
  return [styleFor(process.stdout).dim(summary), ...list, ...charts];
}

function forPipe({ schema, found, facets, fields }: SearchOutput): string[] {
  const columns = fields ?? fieldsOf(found.hits, schema);
  const hitRows = found.hits.map(({ id, doc }) => [
    ...(fields ? [] : [id]),
    ...columns.map((field) => formatValue(valueAt(doc, field))),
  ]);
  const facetRows = facets.flatMap(([field, { buckets }]) =>
    buckets.map((bucket) => [field, labelOf(bucket), String(bucket.doc_count)]),
  );
  const blankLine = hitRows.length > 0 && facetRows.length > 0 ? [[]] : [];
  return tabSeparated([...hitRows, ...blankLine, ...facetRows]);
}

/** Hits and facets: laid out on a terminal, and tab-separated otherwise. */
export function searchLines(output: SearchOutput): string[] {
  return isTerminal(process.stdout) ? forTerminal(output) : forPipe(output);
}
