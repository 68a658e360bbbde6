import type { Cell, TableRow } from "../table.js";
import { fromIso, fromSerial } from "./dates.js";
import { MAX_COLUMNS } from "./sheet.js";
import { decodeString, RichText } from "./strings.js";
import type { Style } from "./styles.js";
import { type Attributes, isTrue, type XmlHandler } from "./xml.js";

/** What the sheets of an xlsx workbook share. */
export interface Shared {
  strings: string[];
  styles: Style[];
  is1904: boolean;
  /** Set by libraries that write formulas without working them out. */
  needsCalculation: boolean;
}

/** The column, from 0, of a reference such as "AB12". */
function columnOf(reference: string): number {
  let column = 0;
  for (let at = 0; reference.charCodeAt(at) > 64; at++) column = column * 26 + (reference.charCodeAt(at) & 31);
  if (column === 0 || column > MAX_COLUMNS) throw new Error(`a cell is at ${reference}, which no sheet has`);
  return column - 1;
}

/** Gathers the rows of an xlsx sheet. It ignores the sheet's stated dimension, which writers often get wrong. */
export class WorksheetReader implements XmlHandler {
  /** The first row with a formula whose result the file may not hold. */
  uncalculatedLine: number | undefined;
  private rows: TableRow[] = [];
  private cells: Cell[] = [];
  private line = 0;
  private column = -1;
  private cell: Attributes | undefined;
  private value = "";
  private inValue = false;
  private hasFormula = false;
  private inData = false;
  private readonly inline = new RichText();

  constructor(
    private readonly shared: Shared,
    private readonly codeColumns: Set<number>,
  ) {}

  take(): TableRow[] {
    return this.rows.splice(0);
  }

  open(name: string, attributes: Attributes): void {
    if (name === "sheetData") this.inData = true;
    else if (!this.inData) return;
    else if (name === "c") this.openCell(attributes);
    else if (name === "v") this.inValue = true;
    else if (name === "f") this.hasFormula = true;
    else if (name === "row") {
      this.line = Number(attributes.r) || this.line + 1;
      this.column = -1;
    } else this.inline.open(name);
  }

  text(text: string): void {
    if (this.inValue) this.value += text;
    else this.inline.text(text);
  }

  close(name: string): void {
    if (name === "v") this.inValue = false;
    else if (name === "c" && this.cell) this.closeCell(this.cell);
    else if (name === "sheetData") this.inData = false;
    else if (name === "row" && this.cells.length > 0) {
      this.rows.push({ line: this.line, cells: this.cells });
      this.cells = [];
    } else this.inline.close(name);
  }

  private openCell(attributes: Attributes): void {
    const { r } = attributes;
    // A row with no number of its own may still have cells that give it.
    if (r && this.column === -1) this.line = Number(/\d+$/.exec(r)?.[0]) || this.line;
    this.column = r ? columnOf(r) : this.column + 1;
    this.cell = attributes;
    this.value = "";
    this.hasFormula = false;
  }

  private closeCell({ t: type = "n", s: style }: Attributes): void {
    const isMissing = this.value === "" ? type !== "str" : this.value === "0" && this.shared.needsCalculation;
    if (this.hasFormula && isMissing) this.uncalculatedLine ??= this.line;
    const cell = this.inline.take() || this.toCell(type, this.value.trim(), this.shared.styles[Number(style ?? 0)]);
    this.cell = undefined;
    if (cell === "") return;
    while (this.cells.length < this.column) this.cells.push("");
    this.cells[this.column] = cell;
  }

  private toCell(type: string, value: string, style: Style = { kind: "number" }): Cell {
    if (value === "") return "";
    if (type === "n") return this.toNumber(value, style);
    if (type === "b") return isTrue(value);
    if (type === "d") return fromIso(value, style.kind === "time" || style.kind === "duration" ? style.kind : "date");
    if (type !== "s") return decodeString(value);
    const text = this.shared.strings[Number(value)];
    if (text === undefined) throw new Error(`row ${this.line} refers to a shared string that is missing`);
    return text;
  }

  private toNumber(value: string, style: Style): Cell {
    const number = Number(value);
    if (!Number.isFinite(number)) return value;
    if (style.kind === "code" && Number.isSafeInteger(number) && number >= 0) {
      this.codeColumns.add(this.column);
      return style.print(number);
    }
    if (style.kind !== "number" && style.kind !== "code") return fromSerial(number, style.kind, this.shared.is1904);
    return Number.isSafeInteger(number) || !/^-?\d{16,19}$/.test(value) ? number : BigInt(value);
  }
}
