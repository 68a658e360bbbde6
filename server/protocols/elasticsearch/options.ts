import type { Scalar } from "../../../schemas/common.js";
import type { Json, JsonObject } from "../../../schemas/json.js";
import { isObject } from "../../../schemas/json.js";
import { quote } from "../../common/messages.js";
import { toNumeric } from "../../documents/scalars.js";
import { readDuration } from "../../search/quantities.js";
import { illegalArgument, parsingError, type RestError } from "./errors.js";

/**
 * Reads an object of a request, or its URL's parameters. As in Elasticsearch, a number or a boolean may come as a string,
 * one value may stand for a list, and a null counts as omitted.
 */
export class Options {
  readonly given: JsonObject;
  private readonly taken: string[] = [];

  /** `owner` names the object in errors. */
  constructor(
    given: Json | undefined,
    readonly owner: string,
    private readonly fail: (reason: string) => RestError = parsingError,
  ) {
    if (given !== undefined && !isObject(given)) throw fail(`[${owner}] must be an object, but is ${quote(given)}`);
    this.given = given ?? {};
  }

  has(key: string): boolean {
    return Object.hasOwn(this.given, key) && this.given[key] !== null;
  }

  take(key: string): Json | undefined {
    this.taken.push(key);
    return this.has(key) ? this.given[key] : undefined;
  }

  /** For options that only tune how Elasticsearch works, and change no answer. */
  ignore(...keys: string[]): void {
    this.taken.push(...keys);
  }

  required(key: string): Json {
    const value = this.take(key);
    if (value === undefined) throw this.fail(`[${this.owner}] requires [${key}]`);
    return value;
  }

  scalar(key: string): Scalar | undefined {
    const value = this.take(key);
    if (typeof value !== "object") return value;
    throw this.wrong(key, "a string, a number or a boolean");
  }

  string(key: string): string | undefined {
    return this.scalar(key)?.toString();
  }

  requiredString(key: string): string {
    this.required(key);
    return this.string(key) as string;
  }

  number(key: string): number | undefined {
    const value = this.take(key);
    const number = Number(toNumeric(value));
    if (value === undefined || Number.isFinite(number)) return value === undefined ? undefined : number;
    throw this.wrong(key, "a number");
  }

  count(key: string): number | undefined {
    const number = this.number(key);
    if (number === undefined || (Number.isSafeInteger(number) && number >= 0)) return number;
    throw illegalArgument(`[${key}] must be a whole number from 0, but is [${number}]`);
  }

  /** An empty string is true, as in `?pretty`. */
  boolean(key: string): boolean | undefined {
    const text = this.string(key);
    if (text === undefined || ["true", "false", ""].includes(text))
      return text === undefined ? undefined : text !== "false";
    throw this.wrong(key, "true or false");
  }

  /** In any case. */
  choice<const Choice extends string>(key: string, choices: readonly Choice[]): Choice | undefined {
    const text = this.string(key)?.toLowerCase();
    if (text === undefined || choices.includes(text as Choice)) return text as Choice | undefined;
    throw this.wrong(key, `one of ${choices.join(", ")}`);
  }

  /** In milliseconds. */
  duration(key: string): number | undefined {
    const text = this.string(key);
    const millis = text === undefined ? undefined : readDuration(text);
    if (text === undefined || millis !== undefined) return millis;
    throw this.wrong(key, 'a time such as "30s"');
  }

  list(key: string): Json[] {
    const value = this.take(key) ?? [];
    return Array.isArray(value) ? value : [value];
  }

  strings(key: string): string[] {
    return this.list(key).map((item) => {
      if (typeof item === "object") throw this.wrong(key, "a list of strings");
      return String(item);
    });
  }

  /** As `strings`, where commas also separate. */
  names(key: string): string[] {
    return this.strings(key).flatMap(splitAtCommas);
  }

  object(key: string): JsonObject | undefined {
    const value = this.take(key);
    if (value === undefined || isObject(value)) return value;
    throw this.wrong(key, "an object");
  }

  inner(key: string): Options {
    return new Options(this.take(key), key, this.fail);
  }

  /** Takes all that is left. */
  rest(): [key: string, value: Json][] {
    const left = Object.entries(this.given).filter(([key, value]) => value !== null && !this.taken.includes(key));
    for (const [key] of left) this.taken.push(key);
    return left;
  }

  /** Takes the one key that is left, which is a name such as a field's. */
  only(what: string): [key: string, value: Json] {
    const [first, second] = this.rest();
    if (first && !second) return first;
    throw this.fail(
      `[${this.owner}] takes one ${what}, but has ${first ? `[${first[0]}] and [${second?.[0]}]` : "none"}`,
    );
  }

  /** Refuses whatever was not read, so that no option is ignored. */
  done(): void {
    for (const key of Object.keys(this.given)) {
      if (this.taken.includes(key) || this.given[key] === null) continue;
      throw this.fail(`[${key}] in [${this.owner}] is unknown, or sockdex does not support it`);
    }
  }

  private wrong(key: string, wanted: string): RestError {
    return this.fail(`[${key}] in [${this.owner}] must be ${wanted}, but is ${quote(this.given[key])}`);
  }
}

export function splitAtCommas(text: string = ""): string[] {
  return text
    .split(",")
    .map((part) => part.trim())
    .filter((part) => part !== "");
}

/** Reads an object, and refuses any option that `read` has left. */
export function readOptions<T>(given: Json | undefined, owner: string, read: (options: Options) => T): T {
  const options = new Options(given, owner);
  const result = read(options);
  options.done();
  return result;
}

/** Looks up a name that a request gave, which may be any that an object inherits. */
export function entryOf<Value>(table: Record<string, Value>, name: string): Value | undefined {
  return Object.hasOwn(table, name) ? table[name] : undefined;
}
