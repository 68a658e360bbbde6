import { format, getFormatFromId, getFormatInfo, isValidFormat, TOKEN_DURATION, tokenize } from "numfmt";
import type { TimeKind } from "./dates.js";
import { readXml } from "./xml.js";
import type { Zip } from "./zip.js";

/** What a number format says that its number stands for. */
export type Style = { kind: "number" | TimeKind } | { kind: "code"; print(value: number): string };

/** Zeros that pad, as in 00000, 000\-00\-0000 or "No. "0000. */
const ZERO_PADDED = /^("\p{L}[^"]*")?0(0|\\?[- ]|"-")*0(;@)?$/u;
/** The built-in Thai format for elapsed time, which numfmt takes for a time of day. */
const THAI_DURATION = 79;

function styleOf(pattern: string): Style {
  if (!isValidFormat(pattern)) {
    // Excel mends a pattern with stray letters, such as "yyyy-mm-dd hh:mm:ss UTC", when it opens the file.
    return { kind: /yy|dd/i.test(pattern.replace(/"[^"]*"|\[[^\]]*\]/g, "")) ? "date" : "number" };
  }
  if (ZERO_PADDED.test(pattern)) return { kind: "code", print: (value) => format(pattern, value) };
  if (tokenize(pattern).some(({ type }) => type === TOKEN_DURATION)) return { kind: "duration" };
  const { type } = getFormatInfo(pattern);
  return { kind: type === "time" ? "time" : type === "date" || type === "datetime" ? "date" : "number" };
}

/** The styles of an xlsx workbook, in the order by which cells refer to them. */
export async function readStyles(zip: Zip, part: string): Promise<Style[]> {
  const patterns = new Map<number, string>([[THAI_DURATION, "[h]:mm:ss"]]);
  const ids: number[] = [];
  // Conditional formats and named styles have elements of the same names.
  let section = "";
  await readXml(zip, part, {
    open(name, { numFmtId = "0", formatCode = "" }) {
      if (name === "numFmts" || name === "cellXfs") section = name;
      else if (name === "numFmt" && section === "numFmts") patterns.set(Number(numFmtId), formatCode);
      else if (name === "xf" && section === "cellXfs") ids.push(Number(numFmtId));
    },
    close(name) {
      if (name === section) section = "";
    },
  });
  const styles = new Map(
    [...new Set(ids)].map((id) => [id, styleOf(patterns.get(id) || getFormatFromId(id) || "General")]),
  );
  return ids.map((id) => styles.get(id) as Style);
}
