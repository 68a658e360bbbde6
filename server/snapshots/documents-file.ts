// The documents of a snapshot that was taken by a scan, as gzipped JSON Lines, oldest write first. A line is
// {"id":ID,"version":VERSION,"doc":DOCUMENT}, in that order, so that the document's text is found without parsing it.
import { createReadStream, createWriteStream } from "node:fs";
import { pipeline } from "node:stream/promises";
import { constants, createGunzip, createGzip } from "node:zlib";
import { Damage } from "../common/damage.js";
import { sync } from "../common/files.js";
import type { Page, VersionedDocument } from "../engines/engine.js";
import { documentLines, documentsIn } from "../engines/pages.js";

export const DOCUMENTS = "documents.jsonl.gz";

const NEWLINE = 0x0a;
const CLOSING_BRACE = 0x7d;
const LINE_END = Buffer.from("}\n");
const LINE_START =
  /^\{"id":("(?:[^"\\\p{Cc}]|[\x7f-\x9f]|\\["\\bfnrt]|\\u[0-9a-f]{4})+"),"version":([1-9]\d{0,15}),"doc":/u;
const DOCUMENT_KEY = ',"doc":';
/** Above the largest document that any `max_document_bytes` allows. */
const MAX_LINE_BYTES = 65 << 20;
const CHUNK_BYTES = 256 << 10;
const PAGE_SIZE = 1000;
const PAGE_BYTES = 1 << 20;

export async function writeDocuments(path: string, pages: AsyncIterable<Page>): Promise<void> {
  async function* text(): AsyncGenerator<Buffer> {
    for await (const { lines, versions } of pages) {
      const parts = [...documentsIn(lines)].flatMap(({ id, source }, at) => [
        Buffer.from(`{"id":${JSON.stringify(id)},"version":${versions[at]}${DOCUMENT_KEY}`),
        source,
        LINE_END,
      ]);
      yield Buffer.concat(parts);
    }
  }
  const gzip = createGzip({ level: constants.Z_BEST_SPEED, chunkSize: CHUNK_BYTES });
  await pipeline(text, gzip, createWriteStream(path, { flags: "wx", mode: 0o600 }));
  await sync(path);
}

/** Fails with `Damage` if the file is not one that `writeDocuments` could have written. */
export async function* readDocuments(path: string): AsyncGenerator<Page> {
  let page: VersionedDocument[] = [];
  let bytes = 0;
  for await (const line of linesOf(path)) {
    page.push(parseLine(line));
    bytes += line.length;
    if (page.length < PAGE_SIZE && bytes < PAGE_BYTES) continue;
    yield pageOf(page);
    page = [];
    bytes = 0;
  }
  if (page.length > 0) yield pageOf(page);
}

function pageOf(documents: VersionedDocument[]): Page {
  return {
    lines: documentLines(documents),
    versions: documents.map(({ version }) => version),
    count: documents.length,
  };
}

function parseLine(line: Buffer): VersionedDocument {
  // The key cannot be inside the id, where every quote is escaped.
  const start = line.indexOf(DOCUMENT_KEY) + DOCUMENT_KEY.length;
  const [, id, version] = LINE_START.exec(line.toString("utf8", 0, start)) ?? [];
  if (id === undefined || line.at(-1) !== CLOSING_BRACE) throw new Damage(`${DOCUMENTS} has a malformed line`);
  return { id: JSON.parse(id), version: Number(version), source: line.subarray(start, -1) };
}

async function* linesOf(path: string): AsyncGenerator<Buffer> {
  let unfinished: Buffer[] = [];
  let unfinishedBytes = 0;
  for await (const chunk of gunzipped(path)) {
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE); end !== -1; end = chunk.indexOf(NEWLINE, start)) {
      const rest = chunk.subarray(start, end);
      yield unfinished.length === 0 ? rest : Buffer.concat([...unfinished, rest]);
      unfinished = [];
      unfinishedBytes = 0;
      start = end + 1;
    }
    unfinished.push(chunk.subarray(start));
    unfinishedBytes += chunk.length - start;
    if (unfinishedBytes > MAX_LINE_BYTES) throw new Damage(`${DOCUMENTS} has a line that is too long`);
  }
  if (unfinishedBytes > 0) throw new Damage(`${DOCUMENTS} ends inside a line`);
}

async function* gunzipped(path: string): AsyncGenerator<Buffer> {
  const gunzip = createGunzip({ chunkSize: CHUNK_BYTES });
  // A failure of either stream also fails the reading of `gunzip`.
  pipeline(createReadStream(path), gunzip).catch(() => {});
  try {
    yield* gunzip;
  } catch (error) {
    const isCorrupt = (error as NodeJS.ErrnoException).code?.startsWith("Z_");
    throw isCorrupt ? new Damage(`${DOCUMENTS} is not whole gzip data`) : error;
  }
}
