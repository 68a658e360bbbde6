// Sort keys, and the ways between a hit's sort values here and in the core.

import { Order, type Scalar } from "../../../../schemas/common.js";
import type { FieldType } from "../../../../schemas/fields.js";
import type { Json } from "../../../../schemas/json.js";
import { isObject } from "../../../../schemas/json.js";
import { type SortKey, SortMode } from "../../../../schemas/queries.js";
import { readFormat } from "../../../search/dates/formats.js";
import { UTC } from "../../../search/dates/zones.js";
import { METERS } from "../../../search/quantities.js";
import { illegalArgument, queryError, unsupported } from "../errors.js";
import { coreTypeOf } from "../mappings/field-types.js";
import type { MappedField } from "../mappings/mapping.js";
import { Options, readOptions } from "../options.js";
import { pointOf, readUnit } from "../queries/geo.js";
import type { QueryTranslator } from "../queries/translator.js";
import { DOCUMENT_FIELDS } from "../queries/values.js";
import { asFloat } from "./field-values.js";

type SortValue = Scalar | null;

interface Key {
  core: SortKey;
  show(value: SortValue): SortValue;
  /** The reverse of `show`. */
  read(given: SortValue): SortValue;
}

const GREATEST_LONG = 2n ** 63n - 1n;
/** A client that reads numbers as doubles sends the greatest long back as the nearest of those. */
const NEARLY_GREATEST_LONG = 2 ** 63;

const unchanged = (value: SortValue): SortValue => value;

/** Elasticsearch shows a missing number as the greatest or the least of its type. */
function withMissing(key: Key, type: FieldType): Key {
  const { order, missing = "_last" } = key.core;
  if (!["i64", "u64", "date", "bool", "f64", "geo"].includes(type) || (missing !== "_last" && missing !== "_first"))
    return key;
  const isGreatest = (missing === "_last") === (order !== "desc");
  const isLong = type !== "f64" && type !== "geo";
  const standIn = isLong ? [-GREATEST_LONG - 1n, GREATEST_LONG] : ["-Infinity", "Infinity"];
  const isStandIn = (given: SortValue): boolean =>
    isLong ? Math.abs(Number(given)) === NEARLY_GREATEST_LONG : Math.abs(Number(given)) === Infinity;
  return {
    core: key.core,
    show: (value) => (value === null ? (standIn[Number(isGreatest)] as Scalar) : key.show(value)),
    read: (given) => (given === null || isStandIn(given) ? null : key.read(given)),
  };
}

export class Sort {
  readonly keys: Key[] = [];
  /** How many keys were given from `_doc` on. That one orders by writes, and leaves no tie for a later one. */
  private keysFromDoc = 0;

  private constructor(private readonly translator: QueryTranslator) {}

  static async read(given: Json[], translator: QueryTranslator): Promise<Sort> {
    const sort = new Sort(translator);
    for (const [name, options] of given.flatMap((each): [string, Json][] =>
      isObject(each) ? Object.entries(each) : [[String(each), {}]],
    )) {
      const own = new Options(isObject(options) ? options : { order: options }, name);
      if (sort.keysFromDoc > 0 || name === "_doc" || name === "_shard_doc") {
        if (sort.keysFromDoc === 0 && own.choice("order", Order.options) === "desc")
          throw unsupported(`a descending sort by [${name}]`);
        sort.keysFromDoc++;
        continue;
      }
      sort.keys.push(await sort.keyOf(name, own));
      own.done();
    }
    return sort;
  }

  /** A sort by descending score alone is the default order, and its hits show no sort values. */
  get isGiven(): boolean {
    const [{ core } = { core: undefined }] = this.keys;
    return (
      this.keysFromDoc > 0 ||
      this.keys.length > 1 ||
      (core !== undefined && !(core.field === "_score" && core.order !== "asc"))
    );
  }

  get readsScores(): boolean {
    return !this.isGiven || this.keys.some(({ core }) => core.field === "_score");
  }

  get core(): SortKey[] {
    if (this.keys.length > 0) return this.keys.map(({ core }) => core);
    return [{ field: this.keysFromDoc > 0 ? this.translator.absent("str") : "_score" }];
  }

  /** `values` are the core's, and may end with its tie-breaker. Under a point in time that one is shown too. */
  show(values: SortValue[], showsTieBreaker: boolean): SortValue[] {
    const shown = this.keys.map(({ show }, at) => show(values[at] ?? null));
    const tieBreaker = values.length > Math.max(1, this.keys.length) ? (values.at(-1) ?? null) : 0;
    const count = Math.max(this.keysFromDoc, Number(showsTieBreaker));
    return [...shown, ...Array.from({ length: count }, () => tieBreaker)];
  }

  readAfter(given: Json[], takesTieBreaker: boolean): SortValue[] {
    const count = this.keys.length + this.keysFromDoc;
    if (count === 0) throw illegalArgument("Sort must contain at least one field.");
    if (given.length !== count && !(takesTieBreaker && given.length === count + 1)) {
      throw illegalArgument(`search_after has ${given.length} value(s) but sort has ${count}.`);
    }
    const values = given as SortValue[];
    const own = this.keys.length > 0 ? this.keys.map(({ read }, at) => read(values[at] ?? null)) : [null];
    return given.length > this.keys.length ? [...own, values[this.keys.length] ?? null] : own;
  }

  private async keyOf(name: string, options: Options): Promise<Key> {
    const order = options.choice("order", Order.options);
    if (name === "_score") return { core: { field: name, order }, show: unchanged, read: unchanged };
    if (name === "_script") throw unsupported("scripts, such as a sort by [_script]");
    if (DOCUMENT_FIELDS.includes(name))
      throw unsupported(`a sort by [${name}]. Copy it to a keyword field, or sort by [_doc]`);
    const common = { order, mode: options.choice("mode", SortMode.options), nested: await this.nestedOf(options) };
    return name === "_geo_distance" ? this.distanceKey(common, options) : this.fieldKey(name, common, options);
  }

  private async nestedOf(options: Options): Promise<SortKey["nested"]> {
    if (!options.has("nested")) return undefined;
    const { path, filter } = readOptions(options.take("nested"), "nested", (own) => ({
      path: own.requiredString("path"),
      filter: own.take("filter"),
    }));
    return this.translator.anyField(path) && { path, filter: await this.translator.translateAny(filter, path) };
  }

  private fieldKey(name: string, common: Omit<SortKey, "field">, options: Options): Key {
    const { translator } = this;
    options.ignore("numeric_type");
    const [unmappedType, pattern] = [options.string("unmapped_type"), options.string("format")];
    const field = translator.anyField(name);
    if (!field && unmappedType === undefined && translator.targets.length > 0)
      throw queryError(`No mapping found for [${name}] in order to sort on`);
    if (field) checkDocValues(field);
    const type = field?.type ?? coreTypeOf(unmappedType ?? "keyword");
    const core = { ...common, field: field?.ref.name ?? translator.absent(type), missing: options.scalar("missing") };
    const format = type === "date" && pattern !== undefined ? readFormat(pattern, UTC) : undefined;
    if (pattern !== undefined && !format)
      throw illegalArgument(`[${name}] cannot be sorted with the format [${pattern}]`);
    const show = (value: SortValue): SortValue => {
      if (format) return format.print(Number(value));
      return type === "f64" && field?.ref.entry.bits ? asFloat(Number(value)) : value;
    };
    return withMissing(
      { core, show, read: (given) => (typeof given === "string" && format?.parse(given)) || given },
      type,
    );
  }

  private distanceKey(common: Omit<SortKey, "field">, options: Options): Key {
    options.ignore("distance_type", "validation_method");
    const meters = METERS[readUnit(options.string("unit"))];
    const ignoresUnmapped = options.boolean("ignore_unmapped");
    const [name, given] = options.only("field");
    const field = this.translator.anyField(name);
    if (!field && !ignoresUnmapped && this.translator.targets.length > 0)
      throw illegalArgument(`failed to find mapper for [${name}] for geo distance based sort`);
    const isList = Array.isArray(given) && typeof given[0] !== "number";
    if (isList && given.length > 1) throw unsupported("a sort by the distance from several points");
    const from = pointOf(isList ? given[0] : given);
    // A document with no point is infinitely far away.
    const core = {
      ...common,
      field: field?.ref.name ?? this.translator.absent("geo"),
      from,
      missing: common.order === "desc" ? "_first" : "_last",
    };
    const read = (shown: SortValue): number => {
      const near = [0, 1, -1].map((step) => Number(shown) * meters * (1 + step * Number.EPSILON));
      return near.find((distance) => distance / meters === Number(shown)) ?? (near[0] as number);
    };
    return withMissing({ core, show: (distance) => Number(distance) / meters, read }, "geo");
  }
}

export function checkDocValues({ name, type, ref }: MappedField): void {
  if (ref.entry.fast) return;
  const problem =
    type === "text"
      ? "Text fields are not optimised for aggregations and sorting, and sockdex has no fielddata"
      : "It has no doc values";
  throw illegalArgument(`Can't sort or aggregate on [${name}]. ${problem}. Please use a keyword field instead.`);
}
