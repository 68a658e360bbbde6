import { isAscii, isUtf8 } from "node:buffer";
import iconv from "iconv-lite";
import { EXIT, Failure, quote } from "../failure.js";
import type { Input } from "./input.js";
import type { Note } from "./source.js";

/** Each call reads the file's decoded text from the start. */
export type Text = () => AsyncIterable<string>;

const BYTE_ORDER_MARKS = [
  ["fffe0000", "utf-32le"],
  ["0000feff", "utf-32be"],
  ["fffe", "utf-16le"],
  ["feff", "utf-16be"],
] as const;

function wideEncodingOf(head: Buffer): string | undefined {
  const start = head.toString("hex", 0, 4);
  const marked = BYTE_ORDER_MARKS.find(([mark]) => start.startsWith(mark));
  if (marked) return marked[1];
  // Without a byte-order mark, UTF-16 shows by the zero byte beside each ASCII character.
  if (/^((?!00)..00){2}$/.test(start)) return "utf-16le";
  return /^(00(?!00)..){2}$/.test(start) ? "utf-16be" : undefined;
}

/** Re-chunks at UTF-8 character boundaries, so that each chunk can be validated alone. */
async function* wholeCharacters(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  let held: Buffer = Buffer.alloc(0);
  for await (const chunk of chunks) {
    const bytes = held.length > 0 ? Buffer.concat([held, chunk]) : chunk;
    const lead = bytes.subarray(-3).findLastIndex((byte) => byte >= 0xc0);
    const end = lead === -1 ? bytes.length : Math.max(bytes.length - 3, 0) + lead;
    held = bytes.subarray(end);
    yield bytes.subarray(0, end);
  }
  yield held;
}

const UTF8_SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}/;
// Read as Windows-1252, another code page gives long runs of accents, rare signs, or symbols inside words.
const NOT_WESTERN =
  /\P{ASCII}{4}|[\ufffdƒˆ˜‡‹¤¦¨¬¯¸]|\p{L}[¡£¥§©±-³¶¹¼-¿÷]\p{L}|(?<!\S)[À-ÿ]{3}(?!\S)|[³¹¿]\p{Ll}{2}(?<!¿..)/u;

function isWestern(bytes: Buffer): boolean {
  return !UTF8_SEQUENCE.test(bytes.toString("latin1")) && !NOT_WESTERN.test(iconv.decode(bytes, "windows-1252"));
}

async function firstLineThatIsNotUtf8(input: Input): Promise<number> {
  let line = 1;
  for await (const bytes of wholeCharacters(input.bytes())) {
    const lines = bytes.toString("latin1").split("\n");
    if (!isUtf8(bytes)) return line + lines.findIndex((text) => !isUtf8(Buffer.from(text, "latin1")));
    line += lines.length - 1;
  }
  return line;
}

/** Reads the whole file, since its first non-ASCII byte may be on the last line. */
async function detectEncoding(input: Input, note: Note, declared: string | undefined): Promise<string> {
  const wide = wideEncodingOf(await input.head());
  if (wide) return wide;

  let utf8 = true;
  let western = true;
  for await (const bytes of wholeCharacters(input.bytes())) {
    if (isAscii(bytes)) continue;
    utf8 &&= isUtf8(bytes);
    if (!utf8 && declared && iconv.encodingExists(declared)) return declared;
    western &&= isWestern(bytes);
    if (utf8 || western) continue;
    throw new Failure(
      `${input.name}:${await firstLineThatIsNotUtf8(input)}: this line is not UTF-8. Name the file's encoding with ` +
        "--encoding, such as windows-1250, windows-1251, shift_jis or gbk; --encoding utf-8 replaces the bad bytes.",
    );
  }
  if (utf8) return "utf-8";
  note(`${input.name} is not UTF-8, and was read as windows-1252. If its accents look wrong, pass --encoding.`);
  return "windows-1252";
}

export function checkEncoding(encoding: string): void {
  if (!iconv.encodingExists(encoding)) {
    throw new Failure(`No encoding is called ${quote(encoding)}. Try a name like windows-1252 or utf-16.`, EXIT.usage);
  }
}

/** `named` is the user's word. What the file has `declared` holds only if it is not Unicode after all. */
export async function openText(input: Input, named: string | undefined, note: Note, declared?: string): Promise<Text> {
  const encoding = named ?? (await detectEncoding(input, note, declared));
  checkEncoding(encoding);
  return async function* () {
    const decoder = iconv.getDecoder(encoding);
    for await (const chunk of input.bytes()) yield decoder.write(chunk);
    yield decoder.end() ?? "";
  };
}
