import { type Cell, cleanCell, type TableRow } from "../table.js";
import { fromIso } from "./dates.js";
import { MAX_COLUMNS } from "./sheet.js";
import { type Attributes, attribute, isTrue, type XmlHandler } from "./xml.js";

export interface OdsTable {
  name: string;
  hidden: boolean;
  /** How many cells hold something. */
  cells: number;
}

/** A row, and how many times it stands there in succession. */
export interface RepeatedRow extends TableRow {
  repeats: number;
}

/** Elements whose text is not the cell's: comments, drawings, phonetic guides and the cached data of links. */
const SKIPPED = new Set([
  "annotation",
  "frame",
  "custom-shape",
  "g",
  "shapes",
  "ruby-text",
  "tracked-changes",
  "dde-links",
]);
const WHITESPACE: Record<string, string> = { s: " ", tab: "\t", "line-break": "\n" };
const MAX_SPACES = 32_767;
/** The most rows that LibreOffice allows. */
const MAX_ROWS = 16_777_216;

const countOf = (attributes: Attributes, name: string): number => Math.max(Number(attribute(attributes, name)) || 1, 1);

/** `shown` is the text that the cell displays. */
function toCell(attributes: Attributes, shown: string): Cell {
  const type = attribute(attributes, "value-type");
  if (type === undefined || type === "string") return cleanCell(attribute(attributes, "string-value") || shown);
  // A formula that fails still has the value 0.
  if (/^(#[A-Z]|Err:)/.test(shown)) return shown;
  if (type === "boolean") return isTrue(attribute(attributes, "boolean-value"));
  // LibreOffice turns the booleans of an xlsx file into formulas that give numbers.
  if (/^of:=(TRUE|FALSE)\(\)$/.test(attribute(attributes, "formula") ?? ""))
    return attribute(attributes, "value") === "1";
  if (type === "date" || type === "time") return fromIso(attribute(attributes, `${type}-value`) ?? shown, type);
  const number = Number(attribute(attributes, "value"));
  const isZeroPadded = /^0\d[\d -]*$/.test(shown) && Number.isInteger(number);
  return isZeroPadded || !Number.isFinite(number) ? cleanCell(shown) : number;
}

/** Lists the tables of an OpenDocument spreadsheet, which are all in one file, and gathers the rows of one. */
export class OdsReader implements XmlHandler {
  readonly tables: OdsTable[] = [];
  private readonly hiddenStyles = new Set<string | undefined>();
  private readonly rows: RepeatedRow[] = [];
  private style: string | undefined;
  private row: RepeatedRow = { line: 1, cells: [], repeats: 0 };
  private column = 0;
  private cell: Attributes | undefined;
  private shown = "";
  private paragraphs = 0;
  private inParagraph = false;
  private skippedDepth = 0;

  /** `wanted` is the table's position from 0. */
  constructor(private readonly wanted?: number) {}

  take(): RepeatedRow[] {
    return this.rows.splice(0);
  }

  open(name: string, attributes: Attributes): void {
    if (this.skippedDepth > 0 || SKIPPED.has(name) || (this.cell && name === "table")) this.skippedDepth++;
    else if (this.cell) this.openInCell(name, attributes);
    else if (name === "table-cell") {
      this.cell = attributes;
      this.shown = "";
      this.paragraphs = 0;
    } else if (name === "covered-table-cell") this.column += countOf(attributes, "number-columns-repeated");
    else if (name === "table-row") {
      this.row = {
        line: this.row.line + this.row.repeats,
        cells: [],
        repeats: countOf(attributes, "number-rows-repeated"),
      };
      this.column = 0;
    } else if (name === "table") {
      const hidden = this.hiddenStyles.has(attribute(attributes, "style-name"));
      this.tables.push({ name: attribute(attributes, "name") ?? "", hidden, cells: 0 });
      this.row = { line: 1, cells: [], repeats: 0 };
    } else if (name === "style") this.style = attribute(attributes, "name");
    else if (name === "table-properties" && attribute(attributes, "display") === "false")
      this.hiddenStyles.add(this.style);
  }

  text(text: string): void {
    if (this.inParagraph && this.skippedDepth === 0) this.shown += text;
  }

  close(name: string): void {
    if (this.skippedDepth > 0) this.skippedDepth--;
    else if (name === "p" || name === "h") this.inParagraph = false;
    else if (name === "table-cell" && this.cell) this.closeCell(this.cell);
    else if (name === "table-row" && this.row.cells.length > 0 && this.tables.length - 1 === this.wanted)
      this.rows.push(this.row);
  }

  private openInCell(name: string, attributes: Attributes): void {
    if (name === "p" || name === "h") {
      if (this.paragraphs > 0) this.shown += "\n";
      this.paragraphs++;
      this.inParagraph = true;
    } else if (Object.hasOwn(WHITESPACE, name)) {
      this.shown += WHITESPACE[name]?.repeat(Math.min(countOf(attributes, "c"), MAX_SPACES));
    }
  }

  private closeCell(attributes: Attributes): void {
    const cell = toCell(attributes, this.shown);
    const start = this.column;
    const { line, cells, repeats } = this.row;
    this.column += countOf(attributes, "number-columns-repeated");
    this.cell = undefined;
    if (cell === "") return;
    if (this.column > MAX_COLUMNS || line + repeats - 1 > MAX_ROWS)
      throw new Error(`row ${line} repeats past the end of a sheet`);
    while (cells.length < this.column) cells.push(cells.length < start ? "" : cell);
    const table = this.tables.at(-1);
    if (table) table.cells += (this.column - start) * repeats;
  }
}
