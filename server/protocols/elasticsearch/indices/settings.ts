import { isObject } from "../../../../schemas/json.js";
import { ISO_IN_UTC } from "../../../search/dates/formats.js";
import type { RestCall } from "../call.js";
import { API_VERSION } from "../cluster/identity.js";
import { validationError } from "../errors.js";
import { isSelected } from "../names.js";
import { type Options, splitAtCommas } from "../options.js";
import type { Route } from "../route.js";
import { ACKNOWLEDGED, CLUSTER_PARAMS } from "../route.js";
import { Analysis } from "../settings/analysis.js";
import type { FlatSettings } from "../settings/flat.js";
import { showSettings, withSettingChanges } from "../settings/flat.js";
import { checkMayChange, readIndexSettings } from "../settings/index-settings.js";
import type { Target } from "../targets.js";
import { ANY_STATE, byIndex, resolveTargets, TARGET_PARAMS } from "../targets.js";
import { storedChange, updateIndexes } from "./indices.js";

export function settingsOf({ name, mapping: { settings } }: Target, params: Options): FlatSettings {
  const created = settings.get("creation_date");
  const readable: FlatSettings =
    created && params.boolean("human")
      ? { "index.creation_date_string": ISO_IN_UTC.print(Number(created)), "index.version.created_string": API_VERSION }
      : {};
  return { "index.provided_name": name, ...settings.flat, ...readable };
}

async function get(call: RestCall): Promise<object> {
  const { params, parts } = call;
  const patterns = splitAtCommas(parts.name);
  const chosen = (settings: FlatSettings): FlatSettings =>
    Object.fromEntries(Object.entries(settings).filter(([key]) => isSelected(patterns, key)));
  return byIndex(await resolveTargets(call, undefined, ANY_STATE), (target) => {
    const settings = chosen(settingsOf(target, params));
    const defaults = params.boolean("include_defaults")
      ? showSettings(chosen(target.mapping.settings.defaults), params)
      : undefined;
    return Object.keys(settings).length > 0 || defaults
      ? { settings: showSettings(settings, params), defaults }
      : undefined;
  });
}

async function put(call: RestCall): Promise<object> {
  const body = await call.requiredJson();
  const given = readIndexSettings(isObject(body.settings) ? body.settings : body);
  if (Object.keys(given).length === 0) throw validationError("no settings to update");
  const keepsExisting = call.params.boolean("preserve_existing");
  await updateIndexes(call, ANY_STATE, (target) => {
    const { stored, isClosed, settings: old } = target.mapping;
    const changes = Object.entries(given).filter(([key]) => !(keepsExisting && key in old.flat));
    for (const [key] of changes) checkMayChange(key, isClosed || call.params.boolean("reopen") === true);
    const settings = withSettingChanges(stored.settings, Object.fromEntries(changes));
    return { ...storedChange(target, { settings }), analyzers: new Analysis(settings).all };
  });
  return ACKNOWLEDGED;
}

const params = [...CLUSTER_PARAMS, ...TARGET_PARAMS, "flat_settings"];

export const settingRoutes: Route[] = [
  {
    at: ["GET /_settings", "GET /_settings/{name}", "GET /{index}/_settings", "GET /{index}/_settings/{name}"],
    params: [...params, "include_defaults"],
    handle: get,
  },
  { at: ["PUT /_settings", "PUT /{index}/_settings"], params: [...params, "preserve_existing", "reopen"], handle: put },
];
