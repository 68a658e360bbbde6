import { crc32, deflateRawSync } from "node:zlib";

type Files = Record<string, string | Uint8Array>;

/** Little-endian fields, each given as [bytes, value]. */
function fields(...values: [number, number][]): Buffer {
  return Buffer.concat(
    values.map(([bytes, value]) => {
      const buffer = Buffer.alloc(bytes);
      buffer.writeUIntLE(value, 0, bytes);
      return buffer;
    }),
  );
}

/** A zip by PKWARE's APPNOTE, section 4.3. */
export function zip(files: Files, { stored = false } = {}): Buffer {
  const entries: Buffer[] = [];
  const directory: Buffer[] = [];
  let offset = 0;
  for (const [path, content] of Object.entries(files)) {
    const name = Buffer.from(path);
    const data = Buffer.from(content);
    const packed = stored ? data : deflateRawSync(data);
    const method = fields([2, 20], [2, 0], [2, stored ? 0 : 8], [4, 0]);
    const sizes = fields([4, crc32(data)], [4, packed.length], [4, data.length], [2, name.length], [2, 0]);
    const entry = Buffer.concat([fields([4, 0x04034b50]), method, sizes, name, packed]);
    entries.push(entry);
    directory.push(fields([4, 0x02014b50], [2, 20]), method, sizes, Buffer.alloc(10), fields([4, offset]), name);
    offset += entry.length;
  }
  const listing = Buffer.concat(directory);
  const counts = fields([2, entries.length], [2, entries.length], [4, listing.length], [4, offset], [2, 0]);
  return Buffer.concat([...entries, listing, fields([4, 0x06054b50], [4, 0]), counts]);
}

const MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"';
const RELATIONSHIPS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";

interface Workbook {
  /** `rows` is the XML inside sheetData. A sheet with none is a chart sheet. */
  sheets: { name: string; rows?: string; state?: string }[];
  /** Built-in ids or patterns. The first is style 1. */
  formats?: (number | string)[];
  /** The XML inside each shared string. */
  strings?: string[];
  properties?: string;
}

/** The parts of an xlsx workbook by ECMA-376. Each sheet states a wrong dimension. */
export function xlsxParts({ sheets, formats = [], strings = [], properties = "" }: Workbook): Record<string, string> {
  const link = (id: string, type: string, target: string) =>
    `<Relationship Id="${id}" Type="${RELATIONSHIPS}/${type}" Target="${target}"/>`;
  const links = sheets.map(({ rows }, at) =>
    link(`s${at}`, rows === undefined ? "chartsheet" : "worksheet", `sheets/${at}.xml`),
  );
  const listed = sheets.map(
    ({ name, state = "visible" }, at) => `<sheet name="${name}" state="${state}" r:id="s${at}"/>`,
  );
  const patterns = formats.map((format, at) =>
    typeof format === "string"
      ? `<numFmt numFmtId="${164 + at}" formatCode="${format.replaceAll('"', "&quot;")}"/>`
      : "",
  );
  const styles = formats.map((format, at) => `<xf numFmtId="${typeof format === "string" ? 164 + at : format}"/>`);
  return {
    "xl/workbook.xml": `<workbook ${MAIN} xmlns:r="${RELATIONSHIPS}">${properties}<sheets>${listed.join("")}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${links.join("")}${link("a", "styles", "styles.xml")}${link("b", "sharedStrings", "strings.xml")}</Relationships>`,
    "xl/styles.xml": `<styleSheet ${MAIN}><numFmts>${patterns.join("")}</numFmts><cellStyleXfs><xf numFmtId="14"/></cellStyleXfs><cellXfs><xf/>${styles.join("")}</cellXfs></styleSheet>`,
    "xl/strings.xml": `<sst ${MAIN}>${strings.map((string) => `<si>${string}</si>`).join("")}</sst>`,
    ...Object.fromEntries(
      sheets.map(({ rows }, at) => [
        `xl/sheets/${at}.xml`,
        rows === undefined
          ? `<chartsheet ${MAIN}/>`
          : `<worksheet ${MAIN}><dimension ref="A1"/><sheetData>${rows}</sheetData></worksheet>`,
      ]),
    ),
  };
}

export const xlsx = (rows: string, rest: Partial<Workbook> = {}) =>
  zip(xlsxParts({ sheets: [{ name: "Data", rows }], ...rest }));

/** A row with no references. A string that starts with "<" is a cell's XML. */
export function row(...cells: (string | number)[]): string {
  const toXml = (cell: string | number) => {
    if (typeof cell === "number") return `<c><v>${cell}</v></c>`;
    return cell.startsWith("<") ? cell : `<c t="inlineStr"><is><t>${cell}</t></is></c>`;
  };
  return `<row>${cells.map(toXml).join("")}</row>`;
}

/** An OpenDocument spreadsheet around the XML of its tables. The style "hidden" hides a table. */
export function ods(tables: string, others: Files = {}): Buffer {
  const hidden = '<style:style style:name="hidden"><style:table-properties table:display="false"/></style:style>';
  return zip({
    mimetype: "application/vnd.oasis.opendocument.spreadsheet",
    "content.xml": `<office:document-content><office:automatic-styles>${hidden}</office:automatic-styles><office:body><office:spreadsheet>${tables}</office:spreadsheet></office:body></office:document-content>`,
    ...others,
  });
}
