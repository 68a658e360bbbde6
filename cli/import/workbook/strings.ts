import { cleanCell } from "../table.js";
import { readXml, type XmlHandler } from "./xml.js";
import type { Zip } from "./zip.js";

/** Normalises line ends as XML requires, and undoes the _xHHHH_ escapes of characters that XML cannot hold. */
export function decodeString(text: string): string {
  const unescaped = text
    .replace(/\r\n?/g, "\n")
    .replace(/_x([\da-fA-F]{4})_/g, (_, code: string) => String.fromCharCode(Number.parseInt(code, 16)));
  return cleanCell(unescaped.toWellFormed());
}

/** Gathers a shared or inline string from its runs. Phonetic runs only tell how to pronounce it, and are left out. */
export class RichText implements XmlHandler {
  private gathered = "";
  private inText = false;
  private inPhonetic = false;

  open(name: string): void {
    if (name === "rPh") this.inPhonetic = true;
    else if (name === "t") this.inText = !this.inPhonetic;
  }

  text(text: string): void {
    if (this.inText) this.gathered += text;
  }

  close(name: string): void {
    if (name === "rPh") this.inPhonetic = false;
    else if (name === "t") this.inText = false;
  }

  take(): string {
    const { gathered } = this;
    this.gathered = "";
    return gathered && decodeString(gathered);
  }
}

export async function readSharedStrings(zip: Zip, part: string): Promise<string[]> {
  const strings: string[] = [];
  const current = new RichText();
  await readXml(zip, part, {
    open: (name) => current.open(name),
    text: (text) => current.text(text),
    close(name) {
      current.close(name);
      if (name === "si") strings.push(current.take());
    },
  });
  return strings;
}
