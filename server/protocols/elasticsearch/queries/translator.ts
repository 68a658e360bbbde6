import { withDefaults } from "../../../../schemas/field-defaults.js";
import type { FieldType } from "../../../../schemas/fields.js";
import type { Json } from "../../../../schemas/json.js";
import { isObject } from "../../../../schemas/json.js";
import type { Query } from "../../../../schemas/queries.js";
import { nearestName } from "../../../common/messages.js";
import { filterIn } from "../../../indexes/alias-actions.js";
import type { RestCall } from "../call.js";
import { parsingError, unsupported } from "../errors.js";
import { aliasOptionsOf } from "../indices/alias-options.js";
import type { MappedField } from "../mappings/mapping.js";
import { Mapping } from "../mappings/mapping.js";
import { entryOf, Options } from "../options.js";
import type { CoreSearch } from "../search/core.js";
import { absentName } from "../search/core.js";
import type { Target } from "../targets.js";
import type { InnerHitsRequest } from "./compound.js";
import { COMPOUND_QUERIES } from "./compound.js";
import type { OnField, QueryContext, Translate } from "./context.js";
import { anyOfQueries, boostedQuery, EVERYTHING, NOTHING } from "./context.js";
import { functionScore } from "./function-score.js";
import { geoBoundingBox, geoDistance } from "./geo.js";
import { knn } from "./knn.js";
import { MATCH_QUERIES, multiMatch } from "./match.js";
import { queryString } from "./query-string.js";
import { simpleQueryString } from "./simple-query-string.js";
import { exists, fuzzy, ids, prefix, range, regexp, term, terms, wildcard } from "./term-level.js";
import { DOCUMENT_FIELDS } from "./values.js";

const ON_FIELD: Record<string, OnField> = { term, range, prefix, wildcard, regexp, fuzzy, ...MATCH_QUERIES };

const OTHERS: Record<string, Translate> = {
  match_all: () => EVERYTHING,
  match_none: () => NOTHING,
  terms,
  ids,
  exists,
  multi_match: multiMatch,
  query_string: queryString,
  simple_query_string: simpleQueryString,
  geo_distance: geoDistance,
  geo_bounding_box: geoBoundingBox,
  knn,
  function_score: functionScore,
  ...COMPOUND_QUERIES,
};

const NO_MAPPING = Mapping.of({ fields: [], dynamic: false, synonyms: [] });

/** Translates the queries of one request, for its indexes. */
export class QueryTranslator {
  /** The queries that have a `_name`, as they were given. */
  readonly named = new Map<string, Json>();
  /** What the nested queries want of their matching items, by the name of each list. */
  readonly innerHits = new Map<string, InnerHitsRequest>();
  private readonly groups: Target[][];
  private readonly absentTypes = new Set<FieldType>();
  private readonly known = new Map<object, unknown>();
  private pending = new Map<object, () => Promise<unknown>>();

  /** With `guessesUnmapped`, a field that is unmapped is taken for a keyword that is yet to come. */
  constructor(
    readonly call: RestCall,
    readonly targets: Target[],
    private readonly choices: { guessesUnmapped?: boolean } = {},
  ) {
    const bySignature = new Map<string, Target[]>();
    for (const target of targets.length > 1 ? targets : []) {
      const { signature } = target.mapping;
      bySignature.set(signature, [...(bySignature.get(signature) ?? []), target]);
    }
    this.groups = targets.length > 1 ? [...bySignature.values()] : [targets];
  }

  /** `level` names the nested field whose items the query is for. */
  async translate(query: Json, level?: string): Promise<Query> {
    for (;;) {
      const cases = this.groups.map((group) => ({
        dbs: group.map(({ db }) => db),
        query: translateQuery(query, this.contextFor(group, level)),
      }));
      const { pending } = this;
      if (pending.size === 0) return cases.length === 1 ? (cases[0]?.query as Query) : { type: "by_db", cases };
      this.pending = new Map();
      for (const [key, fetch] of pending) this.known.set(key, await fetch());
    }
  }

  async translateAny(query: Json | undefined, level?: string): Promise<Query | undefined> {
    return query === undefined ? undefined : this.translate(query, level);
  }

  /** The field as the first index that maps it has it. */
  anyField(name: string): MappedField | undefined {
    checkIsKept(name);
    const [field, ...others] = this.groups.flatMap(([first]) => first?.mapping.field(name) ?? []);
    if (others.every(({ ref }) => ref.name === field?.ref.name)) return field;
    throw unsupported(`a sort or an aggregation by [${name}], which is an alias of different fields in these indexes`);
  }

  /** Gives the name of a field that has no values, for the core to use in the place of one that is unmapped. */
  absent(type: FieldType): string {
    this.absentTypes.add(type);
    return absentName(type);
  }

  get absentFields(): CoreSearch["absent_fields"] {
    return this.absentTypes.size > 0
      ? Array.from(this.absentTypes, (type) => ({ name: absentName(type), type }))
      : undefined;
  }

  private contextFor(targets: Target[], level: string | undefined): QueryContext {
    const mapping = targets[0]?.mapping ?? NO_MAPPING;
    const context: QueryContext = {
      targets,
      mapping,
      level,
      translator: this,
      inner: (query, innerLevel) =>
        translateQuery(query, innerLevel === undefined ? context : this.contextFor(targets, innerLevel)),
      field: (name) => {
        checkIsKept(name);
        const field = mapping.field(name);
        if (field) return field.ref.entry.level?.name === level ? field : undefined;
        return this.choices.guessesUnmapped && !name.startsWith("_") ? asKeyword(name) : undefined;
      },
      fetched: <T>(key: object, fetch: () => Promise<T>) => {
        if (!this.known.has(key)) this.pending.set(key, fetch);
        return this.known.get(key) as T | undefined;
      },
    };
    return context;
  }
}

/** To take one of these for an unmapped field would be a wrong answer. */
function checkIsKept(name: string): void {
  if (name === "_ignored" || name === "_routing") throw unsupported(`the field [${name}], which it does not keep`);
}

function asKeyword(name: string): MappedField | undefined {
  return Mapping.of({ fields: [withDefaults({ name, type: "str" })], dynamic: false, synonyms: [] }).field(name);
}

function translateOnField(kind: OnField, outer: Options, context: QueryContext): [Query, Options] {
  const [name, given] = outer.only("field");
  const options = new Options(isObject(given) ? given : { [kind.valueKey]: given }, outer.owner);
  const field = context.field(name);
  if (field) return [kind.translate(field, options, context), options];
  const query = kind.translateOther?.(name, options, context);
  if (!query && DOCUMENT_FIELDS.includes(name)) throw unsupported(`[${outer.owner}] on the field [${name}]`);
  if (!query) options.ignore(...Object.keys(isObject(given) ? given : {}), kind.valueKey);
  return [query ?? NOTHING, options];
}

function translateQuery(given: Json, context: QueryContext): Query {
  const [type, body] = new Options(given, "query").only("kind of query");
  const outer = new Options(body, type);
  const [onField, other] = [entryOf(ON_FIELD, type), entryOf(OTHERS, type)];
  if (!onField && !other) {
    const hint = nearestName(type, [...Object.keys(ON_FIELD), ...Object.keys(OTHERS)]);
    throw parsingError(
      `unknown query [${type}]${hint ? ` did you mean [${hint}]?` : ""} It does not exist, or sockdex does not support it`,
    );
  }
  if (other) outer.ignore("boost", "_name");
  const [query, options] = onField
    ? translateOnField(onField, outer, context)
    : [(other as Translate)(outer, context), outer];
  const [boost, name] = [options.number("boost"), options.string("_name")];
  options.done();
  if (name !== undefined && context.level === undefined) context.translator.named.set(name, given);
  return type === "function_score" ? query : boostedQuery(query, boost);
}

/** What the aliases by which the targets were reached let a search see. */
export async function aliasFilterOf(call: RestCall, targets: Target[]): Promise<Query | undefined> {
  const isFiltered = ({ db, through }: Target): boolean => through?.every((alias) => filterIn(alias, db)) ?? false;
  if (!targets.some(isFiltered)) return undefined;
  const cases = [{ dbs: targets.filter((target) => !isFiltered(target)).map(({ db }) => db), query: EVERYTHING }];
  for (const target of targets.filter(isFiltered)) {
    const filters: Query[] = [];
    for (const alias of target.through ?? []) {
      const own = await new QueryTranslator(call, [target]).translateAny(aliasOptionsOf(alias, target.db).filter);
      filters.push(own ?? (filterIn(alias, target.db) as Query));
    }
    cases.push({ dbs: [target.db], query: anyOfQueries(filters) });
  }
  return { type: "by_db", cases };
}
