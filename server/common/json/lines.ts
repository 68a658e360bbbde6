// Newline-delimited JSON, checked by the addon and not parsed.

import { addon } from "../addon.js";
import { shouldYield, yieldToEventLoop } from "../event-loop.js";
import type { ByteRange } from "./parse.js";

/** In the order of `Content` in native/src/json/lines.rs. */
const CONTENTS = ["object", "blank", "malformed", "too_deep"] as const;

export interface JsonLine extends ByteRange {
  content: (typeof CONTENTS)[number];
}

export interface JsonLines {
  count: number;
  at(position: number): JsonLine;
}

/** The first `most` lines. */
export async function outlineLines(text: Buffer, maxDepth: number, most: number): Promise<JsonLines> {
  const outline = await addon.outlineLines(text, maxDepth, most);
  return {
    count: outline.length / 2,
    at: (position) => ({
      start: (outline[2 * position - 2] ?? -1) + 1,
      end: outline[2 * position] as number,
      content: CONTENTS[outline[2 * position + 1] as number] as JsonLine["content"],
    }),
  };
}

const NEWLINE = 0x0a;
const TAB = 0x09;
const BYTES_BETWEEN_CLOCK_READS = 64 << 10;

/** Documents are stored one to a line. JSON allows a tab exactly where it allows a newline. */
export async function putOnOneLine(json: Buffer): Promise<void> {
  for (let start = json.indexOf(NEWLINE); start !== -1; start = json.indexOf(NEWLINE, start)) {
    const end = Math.min(start + BYTES_BETWEEN_CLOCK_READS, json.length);
    for (let at = start; at < end; at++) if (json[at] === NEWLINE) json[at] = TAB;
    if (shouldYield()) await yieldToEventLoop();
  }
}
