import type { Json, JsonObject } from "../../../../schemas/json.js";
import { illegalArgument } from "../errors.js";
import type { MappedField } from "../mappings/mapping.js";
import { Options, readOptions } from "../options.js";
import type { QueryTranslator } from "../queries/translator.js";
import { checkDocValues } from "./sort.js";

export interface Collapsing {
  field: MappedField;
  /** As in Elasticsearch, each list of inner hits is a search of its own for each group. */
  innerHits: { name: string; bodyFor(value: Json | undefined): JsonObject }[];
}

/** `outer` has the search's own query and post filter, as they were given. */
export function readCollapse(
  given: Json | undefined,
  outer: { query?: Json; postFilter?: Json },
  translator: QueryTranslator,
): Collapsing | undefined {
  return readOptions(given, "collapse", (options) => {
    options.ignore("max_concurrent_group_searches");
    const name = options.requiredString("field");
    const innerHits = options.list("inner_hits").map((each) => {
      const { name: own = name, ignore_unmapped: _, ...body } = new Options(each, "inner_hits").given;
      const bodyFor = (value: Json | undefined): JsonObject => {
        const group: JsonObject =
          value === undefined ? { must_not: { exists: { field: name } } } : { filter: { term: { [name]: value } } };
        return {
          size: 3,
          ...body,
          query: { bool: { ...group, must: outer.query ?? null } },
          post_filter: outer.postFilter ?? null,
        };
      };
      return { name: String(own), bodyFor };
    });
    const field = translator.anyField(name);
    if (!field && translator.targets.length > 0)
      throw illegalArgument(`no mapping found for \`${name}\` in order to collapse on`);
    if (field) checkDocValues(field);
    return field && { field, innerHits };
  });
}
