import { filled, isLabelled, isNumeric, isPhrase, type TableRow } from "./rows.js";

/** What a row comes after: a row of data, a blank line or totals, or a footnote. */
export type Place = "table" | "gap" | "footnotes";

const HEADING = /^((foot)?notes?|(data )?sources?|quellen?|fuentes?|fonte|kilde|källa|bron|注|資料|出典)\s*([:：]|$)/iu;
const RULE = /^[-_=]{5,}$/;
const MARK = /^([*†‡¹²³©#]|[([]\w{1,2}[)\]]|\w{1,2}\))/u;
const SENTENCE_END = /[.。]["”)]?$/;

const startsNotes = ({ cells }: TableRow): boolean => HEADING.test(String(cells[0]));
const isSentence = ({ cells }: TableRow): boolean =>
  cells.some(isPhrase) && SENTENCE_END.test(String(filled(cells).at(-1)));

/** For a row with one cell filled. Straight under the table, that may as well be a record with only a name. */
function isLoneFootnote(row: TableRow, data: TableRow, place: Place): boolean {
  const text = String(filled(row.cells)[0]);
  if (place === "footnotes" || HEADING.test(text) || RULE.test(text)) return true;
  if (place === "gap") return MARK.test(text) || isLabelled(row) || isPhrase(text);
  return (isSentence(row) || (MARK.test(text) && isPhrase(text))) && !isPhrase(filled(data.cells)[0]);
}

/** For text that its own commas have split, or a mark beside its text. Neither has the shape of the data. */
function isSplitFootnote(row: TableRow, data: TableRow, place: Place): boolean {
  const numbers = data.cells.flatMap((cell, at) => (isNumeric(cell) ? [row.cells[at]] : []));
  const cells = filled(row.cells);
  const hasShape =
    row.cells.length === data.cells.length && cells.length >= filled(data.cells).length && numbers.every(isNumeric);
  if (startsNotes(row) && isLabelled(row)) return place !== "table" || !(hasShape || isLabelled(data));
  if (place === "table" || hasShape) return false;
  if (place === "footnotes" && isPhrase(cells[0]) && 2 * cells.length < filled(data.cells).length) return true;
  const hasValues = row.cells.some((cell, at) => at > 0 && isNumeric(cell) && isNumeric(data.cells[at]));
  if (hasValues && !isSentence(row)) return false;
  if (place === "footnotes" && (cells.length === 2 || cells.some(isPhrase))) return true;
  return MARK.test(String(cells[0])) || isLabelled(row) || isSentence(row);
}

/** Whether a row would be a footnote if no data followed it. `data` is the last row of data, to compare it with. */
export function isFootnote(row: TableRow, data: TableRow, place: Place): boolean {
  // The usual case, decided without building anything.
  if (place === "table" && row.cells.length > 1 && row.cells[0] !== "" && row.cells[1] !== "" && !startsNotes(row))
    return false;
  if (filled(data.cells).length < 2) return false;
  return filled(row.cells).length === 1 ? isLoneFootnote(row, data, place) : isSplitFootnote(row, data, place);
}

/** Whether a row after a gap has only words where the data has numbers. */
export function startsAnotherTable(row: TableRow, data: TableRow): boolean {
  const names = filled(row.cells);
  return (
    names.length > 1 && !names.some(isNumeric) && row.cells.some((cell, at) => cell !== "" && isNumeric(data.cells[at]))
  );
}
