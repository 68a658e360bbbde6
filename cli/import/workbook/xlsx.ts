import { posix } from "node:path";
import { unescape as unescapePath } from "node:querystring";
import { filled } from "../layout/rows.js";
import type { Note } from "../source.js";
import type { TableRow } from "../table.js";
import type { Sheet } from "./sheet.js";
import { readSharedStrings } from "./strings.js";
import { readStyles } from "./styles.js";
import { type Shared, WorksheetReader } from "./worksheet.js";
import { type Attributes, attribute, isTrue, readXml, streamXml } from "./xml.js";
import type { Zip } from "./zip.js";

interface Relationship {
  id: string | undefined;
  /** The last word of its type, which is the same in transitional and strict OOXML. */
  type: string;
  part: string;
}

/** The parts that `part` refers to. "" stands for the package itself. */
async function relationshipsOf(zip: Zip, part: string): Promise<Relationship[]> {
  const folder = posix.dirname(part);
  const relationships: Relationship[] = [];
  await readXml(zip, posix.join(folder, "_rels", `${posix.basename(part)}.rels`), {
    open(name, { Id: id, Type: type = "", Target: target = "" }) {
      if (name !== "Relationship") return;
      const path = posix.resolve("/", folder, target.replaceAll("\\", "/")).slice(1);
      relationships.push({ id, type: posix.basename(type), part: zip.has(path) ? path : unescapePath(path) });
    },
  });
  return relationships;
}

/** The part that lists the sheets, if the zip is an xlsx workbook. */
export async function findWorkbookPart(zip: Zip): Promise<string | undefined> {
  if (zip.has("xl/workbook.xml")) return "xl/workbook.xml";
  const relationships = zip.has("_rels/.rels") ? await relationshipsOf(zip, "") : [];
  return relationships.find(
    ({ type, part }) => type === "officeDocument" && /^xl\/.*\.xml$|workbook\d*\.xml$/i.test(part),
  )?.part;
}

function toSheet(
  zip: Zip,
  part: string,
  { name = "", state }: Attributes,
  shared: Shared,
  onUncalculated: (line: number) => void,
): Sheet {
  const codeColumns = new Set<number>();
  async function* read(reader: WorksheetReader): AsyncGenerator<TableRow[]> {
    for await (const _ of streamXml(zip, part, reader)) yield reader.take();
  }
  return {
    name,
    hidden: state === "hidden" || state === "veryHidden",
    roughSize: zip.sizeOf(part),
    codeColumns,
    async countCells(limit) {
      let count = 0;
      for await (const rows of read(new WorksheetReader(shared, new Set()))) {
        for (const { cells } of rows) count += filled(cells).length;
        if (count > limit) break;
      }
      return count;
    },
    async *rows() {
      const reader = new WorksheetReader(shared, codeColumns);
      yield* read(reader);
      if (reader.uncalculatedLine !== undefined) onUncalculated(reader.uncalculatedLine);
    },
  };
}

/** The sheets that hold cells, which chart sheets do not. */
export async function xlsxSheets(name: string, zip: Zip, workbookPart: string, note: Note): Promise<Sheet[]> {
  const relationships = await relationshipsOf(zip, workbookPart);
  const partOf = (wanted: string): string | undefined =>
    relationships.find(({ type, part }) => type === wanted && zip.has(part))?.part;
  const stringsPart = partOf("sharedStrings");
  const stylesPart = relationships.find(({ type }) => type === "styles")?.part;
  const shared: Shared = {
    strings: stringsPart ? await readSharedStrings(zip, stringsPart) : [],
    styles: stylesPart ? await readStyles(zip, stylesPart) : [],
    is1904: false,
    needsCalculation: false,
  };
  const onUncalculated = (line: number): void =>
    note(
      `${name}:${line} has a formula that may never have been calculated. Such cells are empty or 0 until a spreadsheet program recalculates and saves the file.`,
    );

  const sheets: Sheet[] = [];
  await readXml(zip, workbookPart, {
    open(element, attributes) {
      // An extension list can hold a second workbookPr, which says nothing of dates.
      if (element === "workbookPr") shared.is1904 ||= isTrue(attributes.date1904);
      if (element === "calcPr") shared.needsCalculation = isTrue(attributes.fullCalcOnLoad);
      if (element !== "sheet") return;
      const target = relationships.find(({ id }) => id === attribute(attributes, "id"));
      if (target?.type === "worksheet") sheets.push(toSheet(zip, target.part, attributes, shared, onUncalculated));
      else if (!target && attribute(attributes, "id")) throw new Error(`its sheet ${attributes.name} is missing`);
    },
  });
  return sheets;
}
