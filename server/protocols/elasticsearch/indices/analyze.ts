import type { Params } from "../../../../schemas/methods/index.js";
import type { RestCall } from "../call.js";
import { illegalArgument, unsupported, validationError } from "../errors.js";
import type { Mapping } from "../mappings/mapping.js";
import { type Options, readOptions } from "../options.js";
import type { Route } from "../route.js";
import { Analysis } from "../settings/analysis.js";
import { IndexSettings } from "../settings/index-settings.js";
import { singleTarget } from "../targets.js";

/** The positions that Elasticsearch leaves between the texts of a list. */
const POSITION_GAP = 100;

type Choice = Pick<Params<"schema.analyze">, "field" | "tokenizer">;

function choiceOf(options: Options, mapping: Mapping | undefined): Choice {
  const analysis = mapping?.analysis ?? new Analysis();
  const [analyzer, normalizer, name] = ["analyzer", "normalizer", "field"].map((key) => options.string(key));
  const [tokenizer, filter, char_filter] = [
    options.take("tokenizer"),
    options.list("filter"),
    options.list("char_filter"),
  ];
  if (analyzer) return { tokenizer: analysis.named("analyzer", analyzer) };
  if (normalizer) return { tokenizer: analysis.named("normalizer", normalizer) };
  if (tokenizer || filter.length + char_filter.length > 0) {
    return { tokenizer: analysis.custom({ tokenizer: tokenizer ?? "keyword", filter, char_filter }) };
  }
  if (name !== undefined && !mapping) throw illegalArgument("analysis based on a specific field requires an index");
  const field = name === undefined ? undefined : mapping?.field(name);
  if (!field) return { tokenizer: analysis.named("analyzer", "default") };
  return field.type === field.ref.type ? { field: field.ref.name } : { tokenizer: "raw" };
}

function isStandard({ field, tokenizer }: Choice, mapping: Mapping | undefined): boolean {
  const name = field && mapping?.fields.find(field)?.entry.tokenizer;
  const definition = typeof tokenizer === "object" ? tokenizer : mapping?.schema.analyzers?.[name ?? ""];
  const own = definition?.tokenizer;
  return (typeof own === "object" ? own.type : own) === "standard";
}

/** The core keeps no type of a token. The standard tokenizer's follows from the text that it covers. */
function standardTypeOf(written: string): string {
  if (/^\p{Script=Han}/u.test(written)) return "<IDEOGRAPHIC>";
  if (/\p{L}/u.test(written)) return "<ALPHANUM>";
  return /\p{N}/u.test(written) ? "<NUM>" : "<EMOJI>";
}

async function analyzeTexts(call: RestCall): Promise<object> {
  const target = call.parts.index === undefined ? undefined : await singleTarget(call, call.parts.index);
  const { texts, choice } = readOptions(await call.requiredJson(), "analyze", (options) => {
    if (options.boolean("explain")) throw unsupported("[explain] in [_analyze]");
    return { texts: options.strings("text"), choice: choiceOf(options, target?.mapping) };
  });
  if (texts.length === 0) throw validationError("text is missing");
  const settings = target?.mapping.settings ?? new IndexSettings({});
  const hasTypes = isStandard(choice, target?.mapping);
  const tokens: object[] = [];
  let [offset, firstPosition] = [0, 0];
  for (const text of texts) {
    const found = (await call.invoke("schema.analyze", { text, ...choice, db: target?.db })).tokens;
    settings.checkLimit("analyze.max_token_count", tokens.length + found.length, "The number of tokens");
    for (const { text: token, start, end, position } of found) {
      const type = hasTypes ? standardTypeOf(text.slice(start, end)) : "word";
      tokens.push({
        token,
        start_offset: offset + start,
        end_offset: offset + end,
        type,
        position: firstPosition + position,
      });
    }
    offset += text.length + 1;
    firstPosition += (found.at(-1)?.position ?? -1) + 1 + POSITION_GAP;
  }
  return { tokens };
}

export const analyzeRoutes: Route[] = [
  { at: ["GET,POST /_analyze", "GET,POST /{index}/_analyze"], handle: analyzeTexts },
];
