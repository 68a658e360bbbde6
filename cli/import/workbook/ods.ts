import type { TableRow } from "../table.js";
import { OdsReader } from "./ods-content.js";
import type { Sheet } from "./sheet.js";
import { readXml, streamXml } from "./xml.js";
import type { Zip } from "./zip.js";

const CONTENT = "content.xml";
const MANIFEST = "META-INF/manifest.xml";
const CHUNK_ROWS = 1000;

async function* rowsOf(zip: Zip, table: number): AsyncGenerator<TableRow[]> {
  const reader = new OdsReader(table);
  for await (const _ of streamXml(zip, CONTENT, reader)) {
    const rows: TableRow[] = [];
    for (const { line, cells, repeats } of reader.take()) {
      for (let copy = 0; copy < repeats; copy++) {
        rows.push({ line: line + copy, cells });
        if (rows.length === CHUNK_ROWS) yield rows.splice(0);
      }
    }
    yield rows;
    if (reader.tables.length > table + 1) return;
  }
}

export async function odsSheets(zip: Zip): Promise<Sheet[]> {
  if (zip.has(MANIFEST)) {
    await readXml(zip, MANIFEST, {
      open(name) {
        if (name === "encryption-data") throw new Error("it has a password");
      },
    });
  }
  const survey = new OdsReader();
  await readXml(zip, CONTENT, survey);
  return survey.tables.map(({ name, hidden, cells }, at) => ({
    name,
    hidden,
    roughSize: cells,
    countCells: async () => cells,
    rows: () => rowsOf(zip, at),
  }));
}
