import { formatCount } from "../../schemas/figures.js";
import { barChart } from "./bars.js";
import { formatValue } from "./format.js";
import { styleFor } from "./style.js";

export interface Bucket {
  key: string | number | bigint;
  key_as_string?: string;
  doc_count: number;
}

export interface Buckets<Extra = unknown> {
  buckets: (Bucket & Extra)[];
  sum_other_doc_count?: number;
}

/** Midnight is left off, since most dates have no time. */
export function shortDate(iso: string): string {
  return iso.replace(/T00:00:00\.000Z$|\.000(?=Z$)/, "");
}

export function labelOf({ key, key_as_string }: Bucket): string {
  return key_as_string === undefined ? formatValue(key) : shortDate(key_as_string);
}

export function othersLine({ sum_other_doc_count: others }: Buckets): string[] {
  return others ? [styleFor(process.stdout).dim(`and ${formatCount(others)} with other values`)] : [];
}

export function termsChart(field: string, terms: Buckets): string[] {
  const bars = terms.buckets.map((bucket) => ({ label: labelOf(bucket), count: bucket.doc_count }));
  return [...barChart(field.toUpperCase(), bars), ...othersLine(terms)];
}
