import type { Query } from "../../../../schemas/queries.js";
import { automaticEdits } from "../../../search/queries/text/words.js";
import { unsupported } from "../errors.js";
import type { MappedField } from "../mappings/mapping.js";
import type { Options } from "../options.js";
import { patternTarget } from "./term-level.js";

export interface Typos {
  fuzziness?: 0 | 1 | 2 | "auto";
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
  const given = options
    .string("fuzziness")
    ?.toLowerCase()
    .replace(/^auto:3,6$/, "auto");
  if (given !== undefined && !/^(auto|[012](\.0)?)$/.test(given))
    throw unsupported(`the fuzziness [${given}]. Give 0, 1, 2 or AUTO`);
  if (
    options.boolean(transpositionsKey) === false &&
    given !== "0" &&
    (given !== undefined || transpositionsKey === "transpositions")
  ) {
    throw unsupported(`[${transpositionsKey}: false]: a swap of two letters is always one edit`);
  }
  const fuzziness = given === "auto" || given === undefined ? given : (Number(given) as 0 | 1 | 2);
  return { fuzziness, prefix_length: options.count(prefixKey) };
}

/** For one term, which is taken as it is. */
export function fuzzyQuery(field: MappedField, value: string, { fuzziness, prefix_length }: Typos): Query {
  const distance = fuzziness === "auto" ? automaticEdits(value) : fuzziness;
  return { type: "fuzzy", ...patternTarget(field, "fuzzy"), value, distance, prefix_length };
}
