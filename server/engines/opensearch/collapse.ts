// Collapses hits by reading on in their order. OpenSearch's own `collapse` fails on arrays, on dates, and where one of
// several indexes lacks the field.
import type { SearchPlan } from "../plan.js";
import type { Dsl } from "./cluster.js";
import type { Hit } from "./hits.js";
import { VALUES } from "./json-slot.js";
import { type Column, type Columns, sortColumnOf } from "./mapping.js";
import type { Sort } from "./sort.js";

const MIN_PAGE_SIZE = 100;
const MAX_PAGE_SIZE = 2000;
const HAS_ONE_VALUE = `${VALUES}.size() == 1`;

export class Collapsing {
  readonly hits: Hit[] = [];
  private readonly field: string;
  private readonly counts = new Map<string | null, number>();
  /** A refresh between two pages can bring a document again. */
  private readonly seen = new Set<string>();
  private readonly size: number;

  constructor(
    { key, size }: NonNullable<SearchPlan["collapse"]>,
    private readonly wanted: number,
    columns: Columns,
    /** Set if the key is the sort's only one. A group is then the hits with one sort value, whatever its mode. */
    private readonly sort?: Sort,
  ) {
    const column = columns.get(key.slot) as Column;
    this.field = sortColumnOf(column) ?? column.name;
    this.size = size;
  }

  get isFull(): boolean {
    return this.hits.length === this.wanted;
  }

  /** The options of the next page's request. */
  get page(): { size: number; docvalue_fields: string[] } {
    const size = Math.min(Math.max(MIN_PAGE_SIZE, 2 * (this.wanted - this.hits.length)), MAX_PAGE_SIZE);
    return { size, docvalue_fields: [this.field] };
  }

  /** Queries for most of the documents whose group is full, so that later pages can pass over them. */
  get exclusions(): Dsl[] {
    const { field } = this;
    if (this.sort) return [];
    const full = [...this.counts].flatMap(([value, count]) => (count === this.size ? [value] : []));
    const hasOneValue = { script: { script: { source: HAS_ONE_VALUE, params: { field } } } };
    const withValue = {
      bool: { filter: [{ terms: { [field]: full.filter((value) => value !== null) } }, hasOneValue] },
    };
    return full.includes(null) ? [withValue, { bool: { must_not: { exists: { field } } } }] : [withValue];
  }

  /** Where the page after this hit starts. */
  after({ sort: raw }: Hit): unknown[] {
    const { sort, size } = this;
    return sort && size === 1 ? sort.encode({ values: sort.decode(raw).sort }) : raw;
  }

  add(page: Hit[]): void {
    for (const hit of page) {
      // The values of a column come in ascending order.
      const value = this.sort ? this.sort.decode(hit.sort).sort[0] : hit.fields?.[this.field]?.[0];
      const group = value === undefined || value === null ? null : String(value);
      const count = this.counts.get(group) ?? 0;
      const identity = `${hit._index}/${hit._id}`;
      if (this.isFull || count === this.size || this.seen.has(identity)) continue;
      this.counts.set(group, count + 1);
      this.seen.add(identity);
      this.hits.push(hit);
    }
  }
}
