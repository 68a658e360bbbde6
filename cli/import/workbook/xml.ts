import { TextDecoder } from "node:util";
import { Parser } from "htmlparser2";
import type { Zip } from "./zip.js";

export type Attributes = Record<string, string | undefined>;

/** Elements come by their local names, because each writer chooses its own namespace prefixes. */
export interface XmlHandler {
  open(name: string, attributes: Attributes): void;
  text?(text: string): void;
  close?(name: string): void;
}

const localName = (name: string): string => name.slice(name.indexOf(":") + 1);

/** The first attribute with this local name, whatever its prefix. */
export function attribute(attributes: Attributes, name: string): string | undefined {
  for (const key in attributes) if (localName(key) === name) return attributes[key];
  return undefined;
}

export const isTrue = (value: string | undefined): boolean => /^\s*(1|true|on)\s*$/i.test(value ?? "");

function decoderFor(head: Buffer): TextDecoder {
  const mark = head.toString("hex", 0, 2);
  const declared = /^<\?xml[^>]*encoding=["'](?!utf)([\w-]+)/i.exec(head.toString("latin1", 0, 100))?.[1];
  return new TextDecoder(mark === "fffe" ? "utf-16le" : mark === "feff" ? "utf-16be" : (declared ?? "utf-8"));
}

/** Parses a file of the zip, and yields after each chunk so that the caller can take what the handler has gathered. */
export async function* streamXml(zip: Zip, part: string, handler: XmlHandler): AsyncGenerator<void> {
  let depth = 0;
  let complete = false;
  const parser = new Parser(
    {
      onopentag(name: string, attributes: Attributes): void {
        depth++;
        handler.open(localName(name), attributes);
      },
      ontext: (text: string): void => handler.text?.(text),
      onclosetag(name: string): void {
        depth--;
        complete = depth === 0;
        handler.close?.(localName(name));
      },
    },
    { xmlMode: true },
  );
  let decoder: TextDecoder | undefined;
  for await (const chunk of zip.bytes(part)) {
    decoder ??= decoderFor(chunk);
    parser.write(decoder.decode(chunk, { stream: true }));
    yield;
  }
  // The parser is lenient, and would close the open elements itself.
  if (!complete) throw new Error(`${part} in it is cut short`);
}

export async function readXml(zip: Zip, part: string, handler: XmlHandler): Promise<void> {
  for await (const _ of streamXml(zip, part, handler));
}
