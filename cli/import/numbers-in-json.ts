import { type DecimalMark, numberPattern } from "../../schemas/number-forms.js";
import { wordsOf } from "./names.js";

const PLAIN_NUMBER = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i;
const FORMS: Record<DecimalMark, RegExp> = {
  point: new RegExp(numberPattern("point"), "u"),
  comma: new RegExp(numberPattern("comma"), "u"),
};
const CODE_WORDS = new Set(
  "code ean fax fips id ids isbn name phone postcode sku str tel title upc version zip zipcode".split(" "),
);

/** Whether any number field reads this string, so that the document can stay as it is. */
export const isPlainNumber = (text: string): boolean => PLAIN_NUMBER.test(text);

/** Whether a field with `decimal` does. */
export const hasNumberForm = (text: string, decimal: DecimalMark): boolean => FORMS[decimal].test(text);

/** Digits in quotes under such a name were quoted on purpose: version "1.10" is not 1.1. */
export const namesCode = (name: string): boolean => CODE_WORDS.has(wordsOf(name).at(-1) ?? "");
