import type { JsonObject } from "../../../../schemas/json.js";
import type { Highlight, HighlightedField } from "../../../../schemas/queries.js";
import { Options } from "../options.js";
import type { QueryTranslator } from "../queries/translator.js";

/** These choose how Elasticsearch finds its fragments. The core has one way, which cuts at spaces. */
// biome-ignore format: a list of names
const TUNING = [
  "type", "fragmenter", "boundary_scanner", "boundary_scanner_locale", "boundary_chars", "boundary_max_scan", "phrase_limit",
  "force_source", "max_analyzed_offset", "fragment_offset",
];
const WHOLE_FIELD = 1e9;

export interface Highlighting {
  core: Highlight | undefined;
  /** From the core's names of fields to those that were asked for. */
  show(found: Record<string, string[]> | undefined): Record<string, string[]> | undefined;
}

async function styleOf(options: Options, translator: QueryTranslator): Promise<Omit<HighlightedField, "field">> {
  options.ignore(...TUNING);
  const [fragments = 5, size = 100] = [options.count("number_of_fragments"), options.count("fragment_size")];
  const isStyled = options.choice("tags_schema", ["default", "styled"]) === "styled";
  const style = {
    pre: options.strings("pre_tags")[0] ?? (isStyled ? '<em class="hlt1">' : undefined),
    post: options.strings("post_tags")[0],
    max_chars: fragments === 0 || size === 0 ? WHOLE_FIELD : size,
    max_fragments: fragments || WHOLE_FIELD,
    escape: options.choice("encoder", ["default", "html"]) === "html",
    order: options.choice("order", ["none", "score"]) === "score" ? "score" : "text",
    no_match_chars: options.count("no_match_size"),
    any_field: options.boolean("require_field_match") === false,
    query: await translator.translateAny(options.take("highlight_query")),
  } as const;
  options.done();
  return style;
}

export async function readHighlight(
  { fields: given, ...shared }: JsonObject,
  translator: QueryTranslator,
): Promise<Highlighting> {
  const fields: HighlightedField[] = [];
  const names = new Map<string, string>();
  for (const [pattern, own] of [given ?? []].flat().flatMap((each) => new Options(each, "fields").rest())) {
    const style = await styleOf(
      new Options({ ...shared, ...new Options(own, pattern).given }, "highlight"),
      translator,
    );
    const matching = translator.targets.flatMap(({ mapping }) => mapping.matching(pattern));
    for (const { name, ref } of matching.filter(({ type }) => type === "text" || type === "str")) {
      if (names.has(ref.name)) continue;
      names.set(ref.name, name);
      fields.push({ field: ref.name, ...style });
    }
  }
  return {
    core: fields.length > 0 ? { fields } : undefined,
    show(found = {}) {
      const entries = Object.entries(found).map(([field, fragments]) => [names.get(field), fragments]);
      return entries.length > 0 ? Object.fromEntries(entries) : undefined;
    },
  };
}
