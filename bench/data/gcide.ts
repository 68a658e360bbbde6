// The text corpus: the GNU Collaborative International Dictionary of English, as dictd stores it.
import { existsSync, readFileSync } from "node:fs";
import { gunzipSync } from "node:zlib";
import type { Dataset } from "./workload.js";

export type Entry = { word: string; body: string; length: number };

const INDEX = "/usr/share/dictd/gcide.index";
const TEXT = "/usr/share/dictd/gcide.dict.dz";
const DIGITS = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";

// Tokenizers disagree on "man's", "1,000" and stray bytes. These become spaces, so that all peers find the same words.
const AMBIGUOUS_CHARACTERS = /(?<=[A-Za-z0-9])['.,:;](?=[A-Za-z0-9])|[_\x80-\xff]/g;

function fromBase64Digits(digits: string): number {
  return [...digits].reduce((value, digit) => value * 64 + DIGITS.indexOf(digit), 0);
}

/** Below a scale of 1, an even sample of the dictionary. */
export function readEntries(scale: number): Entry[] {
  if (!existsSync(INDEX)) throw new Error(`${INDEX} is missing. Install it with: apt-get install dict-gcide`);
  const text = gunzipSync(readFileSync(TEXT));
  const seen = new Set<string>();
  const entries: Entry[] = [];
  for (const line of readFileSync(INDEX, "latin1").trimEnd().split("\n")) {
    const [word = "", offset = "", size = ""] = line.split("\t");
    // Several headwords can lead to one entry.
    if (word.startsWith("00-") || seen.has(offset)) continue;
    seen.add(offset);
    if (entries.length >= seen.size * scale) continue;
    const start = fromBase64Digits(offset);
    const body = text.toString("latin1", start, start + fromBase64Digits(size)).replace(AMBIGUOUS_CHARACTERS, " ");
    entries.push({ word, body, length: body.length });
  }
  return entries;
}

export function copiesAt(scale: number): number {
  return Math.max(1, Math.round(scale));
}

export function gcide(scale: number): Dataset {
  const entries = readEntries(scale);
  const copies = copiesAt(scale);
  return {
    fields: { word: "text", body: "text", length: "u64" },
    count: entries.length * copies,
    *rows() {
      for (let copy = 0; copy < copies; copy++) yield* entries;
    },
  };
}
