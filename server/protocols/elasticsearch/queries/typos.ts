import type { Query } from "../../../../schemas/queries.js";
import { type Automatic, automaticEdits } from "../../../search/queries/text/words.js";
import { unsupported } from "../errors.js";
import type { MappedField } from "../mappings/mapping.js";
import type { Options } from "../options.js";
import { patternTarget } from "./term-level.js";

export interface Typos {
  fuzziness?: 0 | 1 | 2 | Automatic;
  prefix_length?: number;
}

/** The kinds of query have different names for these options. Every term within reach matches, however many. */
export function readTypos(
  options: Options,
  prefixKey: string,
  transpositionsKey: string,
  expansionsKey: string,
): Typos {
  options.ignore(expansionsKey, "fuzzy_rewrite");
  const given = options.string("fuzziness")?.toLowerCase();
  if (given !== undefined && !/^(auto(:\d{1,3},\d{1,3})?|[012](\.0)?)$/.test(given))
    throw unsupported(`the fuzziness [${given}]. Give 0, 1, 2 or AUTO`);
  if (
    options.boolean(transpositionsKey) === false &&
    given !== "0" &&
    (given !== undefined || transpositionsKey === "transpositions")
  ) {
    throw unsupported(`[${transpositionsKey}: false]: a swap of two letters is always one edit`);
  }
  const fuzziness =
    given === undefined || given.startsWith("auto") ? (given as Automatic | undefined) : (Number(given) as 0 | 1 | 2);
  return { fuzziness, prefix_length: options.count(prefixKey) };
}

/** For one term, which is taken as it is. */
export function fuzzyQuery(field: MappedField, value: string, { fuzziness, prefix_length }: Typos): Query {
  const distance = typeof fuzziness === "string" ? automaticEdits(value, fuzziness) : fuzziness;
  return { type: "fuzzy", ...patternTarget(field, "fuzzy"), value, distance, prefix_length };
}
