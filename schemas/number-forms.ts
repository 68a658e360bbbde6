export const DECIMAL_MARKS = ["point", "comma"] as const;
export type DecimalMark = (typeof DECIMAL_MARKS)[number];

const SPACES = " \u00a0\u2009\u202f";

/** What a field with this `decimal` takes: "-$1,234.50", "15 %" or "1.234,5 €". JavaScript and Rust read it alike. */
export function numberPattern(decimal: DecimalMark): string {
  const [mark, separator] = decimal === "point" ? [".", ","] : [",", "."];
  const currency = String.raw`\p{Sc}[${SPACES}]?`;
  const whole = `(?:[1-9][0-9]{0,2}(?:[${separator}'’${SPACES}][0-9]{3})+|[0-9]+)`;
  const fraction = `[${mark}][0-9]+`;
  return String.raw`^(?:[-+]?(?:${currency})?|${currency}-)(?:${whole}(?:${fraction})?|${fraction})(?:[${SPACES}]?[\p{Sc}%])?$`;
}
