// Changes in the bulk API's format.
import { randomInt } from "node:crypto";
import { shouldYield, yieldToEventLoop } from "../../common/event-loop.js";
import { joinTokens } from "../analyzer.js";
import { type Change, type RowValue, stringIn, valuesIn } from "../changes.js";
import type { Value } from "../plan.js";
import type { Operation } from "./bulk-writer.js";
import { encodeKeyword, HOLE, SEPARATOR, STACK } from "./encoding.js";
import { encodeJsonTerms } from "./json-slot.js";
import { type Column, type Columns, sortColumnOf, toSortColumn } from "./mapping.js";
import { encodeValue } from "./queries.js";
import { conditionOf } from "./versions.js";

/** Any token that could be too long for the cluster. */
const LONG_TOKEN = new RegExp(`(?<=^|[${SEPARATOR}${STACK}])[^${SEPARATOR}${STACK}]{10000,}`, "g");
const WRITER = randomInt(2 ** 47);
let lastStamp = 0;

/** A rising timestamp in microseconds. Being a clock, it orders writes across restarts and across daemons. */
export function nextStamp(): number {
  lastStamp = Math.max(lastStamp + 1, Date.now() * 1000);
  return lastStamp;
}

export class DocumentEncoder {
  /** The columns that each field fills, by the field's position in the schema. */
  private readonly filled: Column[][] = [];

  constructor(private readonly columns: Columns) {
    for (const column of columns.values()) this.filled[column.source] = [...(this.filled[column.source] ?? []), column];
  }

  async encode(change: Change, ifVersion: string | undefined): Promise<Operation> {
    const id = change.id as string;
    if (change.source.length === 0) return { id, lines: `${JSON.stringify({ delete: { _id: id } })}\n` };
    const action = { index: { _id: id, ...conditionOf(ifVersion) } };
    return { id, lines: `${JSON.stringify(action)}\n${JSON.stringify(await this.fieldsOf(change))}\n` };
  }

  private async fieldsOf(change: Change): Promise<object> {
    const values = await valuesIn(change);
    const held = new Map<Column, RowValue[]>();
    for (let at = 0; at < values.length; at += 2) {
      for (const column of this.filled[values[at] as number] ?? []) {
        if (!held.has(column)) held.set(column, []);
        held.get(column)?.push(values[at + 1] as RowValue);
      }
    }
    const slots: Record<string, unknown[]> = {};
    for (const [column, items] of held) {
      slots[column.name] = await this.encodeItems(change, column, items);
      const sortColumn = sortColumnOf(column);
      if (sortColumn) slots[sortColumn] = items.map((item) => toSortColumn(item as Value));
    }
    return { doc: change.source.toString(), written: nextStamp(), writer: WRITER, ...slots };
  }

  private async encodeItems(change: Change, column: Column, items: RowValue[]): Promise<unknown[]> {
    if (column.kind === "json") return encodeJsonTerms(items as [string, Value][]);
    const encoded: unknown[] = [];
    for (const item of items) {
      encoded.push(await this.encodeItem(change, column, item));
      if (shouldYield()) await yieldToEventLoop();
    }
    return encoded;
  }

  private async encodeItem(
    change: Change,
    { name, kind, analyzer = "default" }: Column,
    value: RowValue,
  ): Promise<unknown> {
    // A pair is either a point's latitude and longitude, or a text and the stand-in term for its whole value.
    const [first, second] = Array.isArray(value) ? value : [value, value];
    if (kind === "geo") return { lat: first, lon: second };
    if (kind !== "words")
      return encodeValue({ slot: name }, kind === "keyword" ? stringIn(change, second) : second, this.columns);
    const tokens = await joinTokens(analyzer, stringIn(change, first), {
      separator: SEPARATOR,
      stack: STACK,
      hole: HOLE,
    });
    return tokens.replace(LONG_TOKEN, encodeKeyword);
  }
}
