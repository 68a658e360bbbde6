import type { z } from "zod";
import type { Path } from "../../schemas/errors.js";
import { offerNames, quote } from "./messages.js";

export interface Fault {
  path: Path;
  message: string;
  isMissing: boolean;
}

/** Stops zod at the first issue. Otherwise a long list of invalid items allocates an error object for each. */
export const UP_TO_FIRST_FAULT = { abortEarly: true } as z.core.ParseContext<z.core.$ZodIssue>;

/** For a value with more nested values than this, the first issue is reported instead of the most relevant. */
const MAX_VALUES_SEARCHED = 2000;
const MAX_ISSUE_MESSAGES = 2000;

const EXPECTED: Record<string, string> = {
  int: "an integer",
  array: "an array",
  object: "an object",
  record: "an object",
};

function messageFor(issue: z.core.$ZodRawIssue): string | undefined {
  const choices = (options: readonly unknown[]): string =>
    typeof issue.input === "string" && options.length > 4
      ? `cannot be ${quote(issue.input)}.${offerNames(issue.input, options.map(String))}`
      : `must be one of ${options.map(quote).join(", ")}`;
  switch (issue.code) {
    case "unrecognized_keys": {
      const known = Object.keys((issue.inst as z.ZodObject).shape);
      return `is unknown.${offerNames(issue.keys[0] ?? "", known) || " Nothing is expected here."}`;
    }
    case "invalid_type":
      return `must be ${EXPECTED[issue.expected] ?? `a ${issue.expected}`}`;
    case "invalid_value":
      return choices(issue.values);
    case "too_small":
      if (issue.origin === "array" || issue.origin === "string")
        return `must have a length of at least ${issue.minimum}`;
      return `must be ${issue.inclusive ? "at least" : "more than"} ${issue.minimum}`;
    case "too_big":
      if (issue.origin === "array" || issue.origin === "string")
        return `must have a length of at most ${issue.maximum}`;
      return `must be at most ${issue.maximum}`;
    case "invalid_union": {
      const { discriminator } = issue;
      const propValues = (issue.inst as z.ZodType | undefined)?._zod.propValues;
      if (typeof discriminator !== "string") return undefined;
      const given = (issue.input as Record<string, unknown>)[discriminator];
      return `cannot be ${quote(given)}.${offerNames(String(given), [...(propValues?.[discriminator] ?? [])].map(String))}`;
    }
    default:
      return undefined;
  }
}

export function valueAt(root: unknown, path: Path): unknown {
  return path.reduce((value, key) => (value as Record<string, unknown> | undefined)?.[key], root);
}

function hasMoreParts(value: unknown, maxParts: number): boolean {
  const parts = [value];
  for (const part of parts) {
    const inner = Array.isArray(part) ? part : Object.values(typeof part === "object" ? (part ?? {}) : {});
    if (parts.length + inner.length > maxParts) return true;
    parts.push(...inner);
  }
  return false;
}

/**
 * Prefers an unknown key, which usually explains a missing one. In a union, prefers the only branch that failed below
 * its top level, since the user probably meant that branch.
 */
function mostRelevant(issues: readonly z.core.$ZodIssue[]): z.core.$ZodIssue {
  const issue = (issues.find(({ code }) => code === "unrecognized_keys") ?? issues[0]) as z.core.$ZodIssue;
  if (issue.code === "unrecognized_keys") return { ...issue, path: [...issue.path, issue.keys[0] ?? ""] };
  const deeper = issue.code === "invalid_union" ? issue.errors.map(mostRelevant).filter(({ path }) => path.length) : [];
  const [meant] = deeper;
  return meant && deeper.length === 1 ? { ...meant, path: [...issue.path, ...meant.path] } : issue;
}

function formatPathKey(key: string | number, position: number): string {
  if (typeof key === "number") return `[${key}]`;
  return position === 0 ? key : `.${key}`;
}

export const formatPath = (path: Path): string => path.map(formatPathKey).join("");

/** Ends a message by quoting the given value, unless that is a URL with credentials. */
function sentenceEnding(message: string, given: unknown): string {
  if (/[.?]$/.test(message)) return "";
  const holdsLogin = typeof given === "string" && /^\w+:\/\/.*@/.test(given);
  return holdsLogin ? "." : `, but is ${quote(given)}.`;
}

/** Says in one sentence why a value failed a schema. It parses again, so that valid input never pays for messages. */
export function explainFailure(schema: z.ZodType, value: unknown): Fault {
  let messageCount = 0;
  const error = (raw: z.core.$ZodRawIssue): string | undefined => {
    messageCount++;
    return messageCount > MAX_ISSUE_MESSAGES ? "is wrong" : messageFor(raw);
  };
  const context = hasMoreParts(value, MAX_VALUES_SEARCHED) ? { ...UP_TO_FIRST_FAULT, error } : { error };
  const issue = mostRelevant(schema.safeParse(value, context).error?.issues ?? []);
  const path = issue.path as Path;
  const where = quote(formatPath(path));
  const given = valueAt(value, path);
  if (given === undefined) return { path, message: `${where} is missing.`, isMissing: true };
  return { path, message: `${where} ${issue.message}${sentenceEnding(issue.message, given)}`, isMissing: false };
}
