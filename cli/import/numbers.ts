import type { DecimalMark } from "./source.js";

const SMALL_INTEGER = /^(0|-?[1-9]\d{0,14})$/;
const UNIT = /[\p{Sc}%]/u;
const WRAPPED = /^([-+]?) ?(?:\p{Sc} ?)?([-+]?)([\d.,](?:.*[\d.,])?)(?: ?[\p{Sc}%])?(-?)$/u;

/** Digits with a leading zero, such as a postcode, are not a number. Groups of two are Indian: 12,34,567. */
const DIGITS: Record<DecimalMark, RegExp> = {
  point: /^(0|[1-9]\d*|[1-9]\d{0,2}(?:[, '’]\d{3})+|[1-9]\d?(?:,\d\d)+,\d{3})?(?:\.(\d+))?(e[-+]?\d{1,3})?$/i,
  comma: /^(0|[1-9]\d*|[1-9]\d{0,2}(?:[. '’]\d{3})+)?(?:,(\d+))?(e[-+]?\d{1,3})?$/i,
};

const PHONE_NUMBER = /^\+[\d ]{7,}$/;

/** Folds full-width digits, no-break spaces and the typographic minus, but not "²" or "½". */
function toAscii(text: string): string {
  return text.replace(/[\uff01-\uff5e\u00a0\u2009\u202f]/g, (wide) => wide.normalize("NFKC")).replace("−", "-");
}

/** The currency or percent sign beside a number. */
export function unitOf(text: string): string | undefined {
  return UNIT.exec(text)?.[0];
}

/** "+47" is a dialling code or a signed change. It is a code unless some value in its column `isSignedAmount`. */
export function mayBeDiallingCode(text: string): boolean {
  return /^\+[1-9][\d ]*$/.test(text);
}

/** Whether a cell that reads as `number` could not stand among dialling codes, as -2, 0, 1.5 and "+3%" could not. */
export function isSignedAmount(cell: string, number: number | bigint): boolean {
  return number <= 0 || /[^+\d ]/.test(cell);
}

/** Reads "1,234.5", "1.234,5", "(12)", "12-", "$12" and the like. An integer is never rounded. */
export function parseNumber(text: string, mark: DecimalMark): number | bigint | undefined {
  if (SMALL_INTEGER.test(text)) return Number(text);
  if (text.length > 64 || PHONE_NUMBER.test(text)) return undefined;

  const [, before = "", after = "", digits = "", trailing = ""] =
    WRAPPED.exec(toAscii(text).replace(/^\((.*)\)$/, "-$1")) ?? [];
  const sign = before + after + trailing;
  const [, grouped, fraction, exponent] = DIGITS[mark].exec(digits) ?? [];
  if (sign.length > 1 || (grouped ?? fraction) === undefined) return undefined;

  const whole = sign + (grouped ?? "0").replace(/\D/g, "");
  const value = Number(`${whole}.${fraction ?? 0}${exponent ?? ""}`);
  if (fraction === undefined && exponent === undefined && !Number.isSafeInteger(value)) return BigInt(whole);
  return Number.isFinite(value) ? value : undefined;
}
