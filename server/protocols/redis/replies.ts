// Replies, and their printing in RESP2 or RESP3.
import { isUtf8 } from "node:buffer";
import type { Chunks } from "../../common/json/print.js";
import { RedisError } from "./errors.js";

export type Protocol = 2 | 3;

export class Status {
  constructor(readonly text: string) {}
}

export class Double {
  constructor(readonly value: number) {}
}

/** RESP3's map, which RESP2 has as a flat list. */
export class Pairs {
  constructor(readonly entries: [string, Reply][]) {}

  static of(record: Record<string, Reply>): Pairs {
    return new Pairs(Object.entries(record));
  }
}

/** A number is an integer. */
export type Reply = string | Buffer | number | null | Status | Double | Pairs | RedisError | Reply[];

export const OK = new Status("OK");

function print(reply: Reply, protocol: Protocol, write: (chunk: string | Buffer) => void): void {
  if (typeof reply === "string" || reply instanceof Buffer) {
    write(`$${Buffer.byteLength(reply)}\r\n`);
    // As text it joins the replies around it in one write.
    write(typeof reply !== "string" && isUtf8(reply) ? reply.toString() : reply);
    write("\r\n");
  } else if (typeof reply === "number") write(`:${reply}\r\n`);
  else if (reply === null) write(protocol === 3 ? "_\r\n" : "$-1\r\n");
  else if (reply instanceof Status) write(`+${reply.text}\r\n`);
  // A line break would end the error, and what follows would pass for the next reply.
  else if (reply instanceof RedisError) write(`-${reply.code} ${reply.message.replace(/\p{Cc}/gu, " ")}\r\n`);
  else if (reply instanceof Double) {
    if (protocol === 3) write(`,${reply.value}\r\n`);
    else print(String(reply.value), protocol, write);
  } else {
    const items = reply instanceof Pairs ? reply.entries.flat() : (reply as Reply[]);
    write(reply instanceof Pairs && protocol === 3 ? `%${reply.entries.length}\r\n` : `*${items.length}\r\n`);
    for (const item of items) print(item, protocol, write);
  }
}

export function printReply(reply: Reply, protocol: Protocol): Chunks {
  const chunks: Chunks = [];
  let text = "";
  print(reply, protocol, (chunk) => {
    if (typeof chunk === "string") text += chunk;
    else {
      chunks.push(text, chunk);
      text = "";
    }
  });
  return [...chunks, text];
}

/** A hit or a group. */
export interface Row {
  id?: string;
  score?: number;
  values?: [string, Reply][];
}

/** RediSearch's two shapes for the result of a search or an aggregation. */
export function resultsReply(total: number, rows: Row[], protocol: Protocol): Reply {
  const partsOf = ({ id, score, values }: Row): [string, Reply][] => {
    const parts: [string, Reply][] = [];
    if (id !== undefined) parts.push(["id", id]);
    if (score !== undefined) parts.push(["score", new Double(score)]);
    if (values) parts.push(["extra_attributes", new Pairs(values)]);
    return parts;
  };
  if (protocol === 2) return [total, ...rows.flatMap((row) => partsOf(row).map(([, part]) => part))];
  const results = rows.map((row) => new Pairs([...partsOf(row), ["values", []]]));
  return Pairs.of({ attributes: [], format: "STRING", results, total_results: total, warning: [] });
}
