// The tables of the `_cat` APIs, as aligned text or as JSON.

import { isPattern } from "../../../common/name-patterns.js";
import type { RestCall } from "../call.js";
import { illegalArgument } from "../errors.js";
import { matchesName } from "../names.js";
import { CLUSTER_PARAMS, Reply } from "../route.js";

type Cell = string | number | undefined;

export interface Column<Row> {
  /** Its name, and then its other names. */
  names: string[];
  about: string;
  of(row: Row): Cell;
  isSize?: boolean;
  /** It is shown only if `h` asks for it. */
  isOptional?: boolean;
}

export const TABLE_PARAMS = [...CLUSTER_PARAMS, "v", "h", "s", "help", "bytes", "time"];

const SIZE_UNITS = ["b", "kb", "mb", "gb", "tb", "pb"];

function showSize(bytes: number, wanted: string | undefined): string {
  if (wanted) return String(Math.floor(bytes / 1024 ** SIZE_UNITS.findIndex((unit) => unit.startsWith(wanted))));
  const power = Math.max(
    0,
    SIZE_UNITS.findLastIndex((_, at) => bytes >= 1024 ** at),
  );
  return `${Math.floor((10 * bytes) / 1024 ** power) / 10}${SIZE_UNITS[power]}`;
}

/** A name in a cell must not be able to move a terminal's cursor. */
function aligned(rows: string[][], separator: string = " "): string {
  const widths = rows[0]?.map((_, at) => rows.reduce((widest, row) => Math.max(widest, row[at]?.length ?? 0), 0)) ?? [];
  const lineOf = (row: string[]): string =>
    row.map((cell, at) => (at === row.length - 1 ? cell : cell.padEnd(widths[at] ?? 0))).join(separator);
  return rows.map((row) => `${lineOf(row).replace(/\p{Cc}/gu, "?")}\n`).join("");
}

function sortedBy<Row>(keys: string[], columns: Column<Row>[], rows: Row[]): Row[] {
  const orders = keys.map((key) => {
    const [, name = "", direction] = /^(.*?)(?::(asc|desc))?$/s.exec(key) ?? [];
    const column = columns.find(({ names }) => names.includes(name));
    if (!column) throw illegalArgument(`Unable to sort by unknown sort key \`${name}\``);
    return { column, sign: direction === "desc" ? -1 : 1 };
  });
  const compare = (left: Cell = "", right: Cell = ""): number => (left < right ? -1 : Number(left > right));
  return rows.toSorted((left, right) =>
    orders.reduce((order, { column, sign }) => order || sign * compare(column.of(left), column.of(right)), 0),
  );
}

export function table<Row>({ params, headers: { accept } }: RestCall, columns: Column<Row>[], rows: Row[]): Reply {
  if (params.boolean("help"))
    return new Reply(
      200,
      aligned(
        columns.map(({ names: [name = "", ...others], about }) => [name, others.join(), about]),
        " | ",
      ),
    );
  const named = (header: string): [string, Column<Row>][] =>
    columns
      .filter(({ names }) => names.some((name) => matchesName(header, name)))
      .map((column) => [isPattern(header) ? (column.names[0] as string) : header, column]);
  const shown = params.has("h")
    ? params.names("h").flatMap(named)
    : named("*").filter(([, { isOptional }]) => !isOptional);
  const unit = params.choice("bytes", [...SIZE_UNITS, "k", "m", "g", "t", "p"]);
  const cells = sortedBy(params.names("s"), columns, rows).map((row) =>
    shown.map(([, { of, isSize }]) => {
      const cell = of(row);
      return isSize && cell !== undefined ? showSize(Number(cell), unit) : cell?.toString();
    }),
  );
  const headers = shown.map(([header]) => header);
  const format =
    params.string("format") ?? (accept?.includes("json") && !accept.includes("text/plain") ? "json" : "text");
  if (format === "json")
    return new Reply(
      200,
      cells.map((row) => Object.fromEntries(row.map((cell, at) => [headers[at], cell ?? null]))),
    );
  return new Reply(
    200,
    aligned([...(params.boolean("v") ? [headers] : []), ...cells.map((row) => row.map((cell) => cell ?? ""))]),
  );
}
