import {
  type Cell,
  filled,
  isBlank,
  isLabelled,
  isNumeric,
  isPhrase,
  isProse,
  type TableRow,
  usualWidth,
} from "./rows.js";

/** A row of the sample that is not blank, with what the search for the header needs to know of it. */
interface Line extends TableRow {
  filled: number;
  prose: boolean;
  labelled: boolean;
  afterBlank: boolean;
  beforeBlank: boolean;
}

/** How many rows under a header show what its columns hold. */
const ROWS_COMPARED = 20;

/** A wide header may start with a name that reads as a label or a comment, such as "Unnamed: 0" or "#". */
function isRemark(row: TableRow): boolean {
  const cells = filled(row.cells);
  if (cells[0] === "#" && cells.length > 1) return false;
  return isLabelled(row) && (cells.length <= 2 || row.spaced === true || /^(#|\/\/)|[:：]$/.test(String(cells[0])));
}

function toLines(sample: TableRow[]): Line[] {
  const blank = sample.map(({ cells }) => isBlank(cells));
  const rows = sample.filter((_, at) => !blank[at]);
  // A habit of the whole file, such as a space after each comma or a blank line after each row, marks no row out.
  const spacesMatter = rows.filter(({ cells, spaced }) => cells.length > 1 && !spaced).length > 1;
  const blanksMatter = blank.some((isGap, at) => !isGap && blank[at + 1] === false);
  return sample.flatMap((row, at) => {
    if (blank[at]) return [];
    const line = { ...row, spaced: spacesMatter && row.spaced };
    return {
      ...line,
      filled: filled(row.cells).length,
      prose: isProse(line),
      labelled: isRemark(line),
      afterBlank: blanksMatter && blank[at - 1] === true,
      beforeBlank: blanksMatter && blank[at + 1] === true,
    };
  });
}

const isTabular = (line: Line): boolean => line.filled > 1 && !line.prose;
const linesBelow = (line: Line, lines: Line[]): Line[] => lines.slice(lines.indexOf(line) + 1);

/** Whether a row has numbers other than a series of years, which often name columns. */
function holdsNumbers({ cells }: TableRow): boolean {
  const numbers = cells.filter(isNumeric).map(String);
  const areYears = numbers.every((text) => /^(19|20)\d\d$/.test(text)) && new Set(numbers).size === numbers.length;
  return numbers.length === 1 || !areYears;
}

/** The surest sign of a header: it has a name over each column of numbers. */
function namesNumbers(line: Line, lines: Line[]): boolean {
  if (line.prose || holdsNumbers(line)) return false;
  const below = linesBelow(line, lines)
    .slice(0, ROWS_COMPARED)
    .filter((other) => !other.prose);
  const names = line.cells.filter((_, at) => {
    const values = filled(below.map(({ cells }) => cells[at] ?? ""));
    return values.filter(isNumeric).length > values.length / 2;
  });
  return (
    below[0] !== undefined &&
    holdsNumbers(below[0]) &&
    names.some((name) => /^(?!n\/?a$).*[\p{L}\d]/iu.test(String(name)))
  );
}

/** Drops a block of facts about the table, if it has no header of its own and is shorter than the table. */
function withoutFacts(lines: Line[]): Line[] {
  const start = lines.findIndex((line) => line.afterBlank && namesNumbers(line, lines));
  const facts = lines.slice(0, Math.max(start, 0)).filter((line) => !line.prose && !line.labelled);
  const isTable = facts.length > 2 && facts.some((line) => line.filled > 1 && namesNumbers(line, facts));
  const isWider = facts.some((line) => line.filled > (lines[start]?.filled ?? 0));
  return start > 0 && !isTable && !isWider && facts.length < lines.length - start ? lines.slice(start) : lines;
}

/** Drops a block of "label, value" pairs, which could outnumber the rows of a wider table under it. */
function withoutPairs(lines: Line[]): Line[] {
  const wide = lines.find((line) => line.filled > 2 && !line.prose && !line.labelled);
  if (!wide || holdsNumbers(wide)) return withoutFacts(lines);
  const below = linesBelow(wide, lines).filter(isTabular);
  if (below.filter((line) => line.filled > 2).length <= below.length / 2) return lines;
  if (wide.afterBlank) return lines.slice(lines.indexOf(wide));
  // The row above may be the first of a header in two rows.
  return namesNumbers(wide, lines) ? lines.slice(Math.max(lines.indexOf(wide) - 1, 0)) : lines;
}

/** The header of a table that has several columns. */
function findWideHeader(lines: Line[]): Line | undefined {
  const tabular = lines.filter(isTabular);
  const unlabelled = tabular.filter((line) => !line.labelled);
  const { width } = usualWidth(unlabelled.length > 1 ? unlabelled : tabular);
  const columns = Array.from({ length: width }, (_, column) => column);
  const used = columns.filter((column) => tabular.some(({ cells }) => (cells[column] ?? "") !== "")).length;
  // Data frames leave the column of row labels unnamed.
  const isFull = (line: Line): boolean => line.filled >= used || (line.cells[0] === "" && line.filled === used - 1);
  const isPlain = (line: Line): boolean => line.cells.length === width && !line.spaced && !line.labelled;

  const candidates = lines.filter(
    (line) => isFull(line) || line.filled > used / 2 || (line.filled > 1 && isPlain(line) && namesNumbers(line, lines)),
  );
  // The header is no lower than the first row that surely belongs to the table.
  const end = candidates.findIndex(
    (line) => isPlain(line) && ((isFull(line) && !line.beforeBlank) || (line.filled > 2 && holdsNumbers(line))),
  );
  const doubtful = candidates.slice(0, end === -1 ? ROWS_COMPARED : end + 1);
  if (doubtful.length <= 1) return doubtful[0];

  const named = doubtful.findLast((line) => !line.labelled && namesNumbers(line, lines));
  if (named) return named;
  const isTitle = (line: Line): boolean =>
    line.prose || line.labelled || (line.beforeBlank && (line.spaced === true || !isFull(line)));
  const first = doubtful.find((line) => !isTitle(line));
  if (!first) return doubtful[0];
  // Some tools write the header as a comment, such as "# x,y".
  const above = lines[lines.indexOf(first) - 1];
  const fits = above?.cells.length === first.cells.length && isFull(above) && !above.beforeBlank;
  return fits && (holdsNumbers(first) || (!above.spaced && /^#/.test(String(above.cells[0])))) ? above : first;
}

/** In a list of one column, a few rows that hold the separator can pass for a table. */
function isCredible(header: Line, lines: Line[]): boolean {
  const below = linesBelow(header, lines);
  const rows = below.filter(isTabular).length;
  if (below.filter((line) => line.cells.length === 1 && !line.prose).length > rows + 1) return header.afterBlank;
  const above = lines.slice(0, lines.indexOf(header)).filter((line) => !line.prose).length;
  return header.afterBlank || (rows > 0 && above <= rows) || namesNumbers(header, lines);
}

/** The header of a single column: its first line, or the one that a blank line sets apart from prose. */
function findNarrowHeader(lines: Line[]): Line | undefined {
  const short = lines.find(({ cells }) => !isPhrase(cells.join(", ")));
  return short?.afterBlank ? short : lines[0];
}

/** The first row that is not a title, prose, a comment, a "label: value" pair or a sparse row of group names. */
export function findHeader(sample: TableRow[]): TableRow | undefined {
  const lines = toLines(sample);
  const rest = withoutPairs(lines);
  const wide = rest.some(isTabular) ? findWideHeader(rest) : undefined;
  const header = wide && isCredible(wide, lines) ? wide : findNarrowHeader(rest);
  return sample.find(({ line }) => line === header?.line);
}

/**
 * The names of a header in two rows, such as "2024" merged over "Men" and "Women".
 * Undefined if the lower row names each column well enough alone.
 */
export function joinHeaderRows(upper: TableRow, lower: TableRow): Cell[] | undefined {
  const names = filled(lower.cells);
  const repeats = new Set(names).size < names.length;
  const fillsGap = lower.cells.some((cell, at) => cell === "" && (upper.cells[at] ?? "") !== "");
  const isGroups = filled(upper.cells).length > 1 && !isProse(upper) && !isLabelled(upper) && !upper.spaced;
  if (!isGroups || upper.cells.length > lower.cells.length || !(repeats || fillsGap)) return undefined;

  let group: Cell = "";
  return lower.cells.map((name, at) => {
    const own = upper.cells[at] ?? "";
    // A merged cell keeps its text in its first column, and does not span one that has no name below.
    if (own !== "" || name === "" || lower.cells[at - 1] === "") group = own;
    return filled([group, name]).join(" ");
  });
}
