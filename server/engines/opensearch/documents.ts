// Changes in the bulk API's format.
import { randomInt } from "node:crypto";
import { shouldYield, yieldToEventLoop } from "../../common/event-loop.js";
import { joinTokens } from "../analyzer.js";
import { type Change, type ItemRow, type RowValue, stringIn, valuesIn, vectorIn, versionIn } from "../changes.js";
import type { Value } from "../plan.js";
import { toStored } from "../vectors/metric.js";
import type { Operation } from "./bulk-writer.js";
import { encodeKeyword, HOLE, SEPARATOR, STACK } from "./encoding.js";
import { encodeJsonTerms } from "./json-slot.js";
import { type Column, type Columns, ownNameOf, sortColumnOf, toSortColumn } from "./mapping.js";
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

  async encode(change: Change, condition: string | null | undefined): Promise<Operation> {
    const id = change.id as string;
    const version = versionIn(change);
    const target = {
      _id: id,
      ...(version > 0 ? { version, version_type: condition ?? "external_gte" } : conditionOf(condition ?? undefined)),
    };
    const isConditional = condition !== undefined;
    if (change.source.length === 0) return { id, isConditional, lines: `${JSON.stringify({ delete: target })}\n` };
    const order = { written: nextStamp(), writer: WRITER };
    const fields = { doc: change.source.toString(), ...(await this.fieldsOf(change, await valuesIn(change), order)) };
    const action = { [condition === null ? "create" : "index"]: target };
    return { id, isConditional, lines: `${JSON.stringify(action)}\n${JSON.stringify(fields)}\n` };
  }

  /** The values are a document's or an item's. Both get the document's place in the `order` of writes. */
  private async fieldsOf(change: Change, values: RowValue[], order: object): Promise<object> {
    const held = new Map<Column, RowValue[]>();
    for (let at = 0; at < values.length; at += 2) {
      for (const column of this.filled[values[at] as number] ?? []) {
        if (!held.has(column)) held.set(column, []);
        held.get(column)?.push(values[at + 1] as RowValue);
      }
    }
    const slots: Record<string, unknown[]> = {};
    for (const [column, items] of held) {
      slots[ownNameOf(column.name)] = await (column.kind === "nested"
        ? this.encodeNested(change, items as ItemRow[], order)
        : this.encodeItems(change, column, items));
      const sortColumn = sortColumnOf(column);
      if (sortColumn) slots[ownNameOf(sortColumn)] = items.map((item) => toSortColumn(item as Value));
    }
    return { ...order, ...slots };
  }

  private async encodeNested(change: Change, items: ItemRow[], order: object): Promise<object[]> {
    const encoded: object[] = [];
    for (const [start, end, ...values] of items) {
      encoded.push({
        item: change.source.toString("base64", start, end),
        ...(await this.fieldsOf(change, values, order)),
      });
      if (shouldYield()) await yieldToEventLoop();
    }
    return encoded;
  }

  private async encodeItems(change: Change, column: Column, items: RowValue[]): Promise<unknown[]> {
    if (column.kind === "json") return encodeJsonTerms(items as [string, Value][]);
    if (column.vector) return Array.from(toStored(vectorIn(change, items[0] as number), column.vector.metric));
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
    const [first, second] = (Array.isArray(value) ? value : [value, value]) as [Value, Value];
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
