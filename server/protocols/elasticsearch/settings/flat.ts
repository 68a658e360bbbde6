// Settings as Elasticsearch holds them: under dotted keys, with every value a string.

import type { Json, JsonObject } from "../../../../schemas/json.js";
import { isObject } from "../../../../schemas/json.js";
import { withChanges } from "../../../common/json/changes.js";
import { illegalArgument } from "../errors.js";
import { matchesName } from "../names.js";
import type { Options } from "../options.js";

export type FlatSettings = Record<string, string | string[]>;

/** A null removes its key, or all that its pattern matches. */
export type SettingChanges = Record<string, string | string[] | null>;

export function flatten(given: JsonObject, prefix: string = ""): SettingChanges {
  const entries = Object.entries(given).flatMap(([key, value]): [string, SettingChanges[string]][] => {
    if (isObject(value)) return Object.entries(flatten(value, `${prefix}${key}.`));
    if (!Array.isArray(value)) return [[prefix + key, value === null ? null : String(value)]];
    if (value.some((item) => typeof item === "object"))
      throw illegalArgument(`the list [${prefix}${key}] must hold plain values`);
    return [[prefix + key, value.map(String)]];
  });
  return Object.fromEntries(entries);
}

export function withSettingChanges(settings: FlatSettings, changes: SettingChanges): FlatSettings {
  const removed = Object.keys(changes).filter((key) => changes[key] === null);
  const kept = Object.entries(settings).filter(([key]) => !removed.some((pattern) => matchesName(pattern, key)));
  return withChanges(Object.fromEntries(kept), changes);
}

/** A key that continues one which has a value of its own keeps its dots. */
export function nest(settings: FlatSettings): JsonObject {
  const root: JsonObject = Object.create(null);
  for (const key of Object.keys(settings).sort()) {
    const steps = key.split(".");
    let outer = root;
    while (steps.length > 1 && isObject(outer[steps[0] as string] ?? {})) {
      const step = steps.shift() as string;
      outer[step] ??= Object.create(null);
      outer = outer[step] as JsonObject;
    }
    outer[steps.join(".")] = settings[key] as Json;
  }
  return root;
}

export function showSettings(settings: FlatSettings, params: Options): JsonObject {
  return params.boolean("flat_settings") ? settings : nest(settings);
}
