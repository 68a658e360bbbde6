import type { RestCall } from "../call.js";
import { updateFor } from "../mappings/schema.js";
import { isContainer, readMapping, showMapping } from "../mappings/tree.js";
import { isSelected } from "../names.js";
import { splitAtCommas } from "../options.js";
import type { Route } from "../route.js";
import { ACKNOWLEDGED, CLUSTER_PARAMS } from "../route.js";
import { ANY_STATE, byIndex, resolveTargets, TARGET_PARAMS } from "../targets.js";
import { updateIndexes } from "./indices.js";

async function get(call: RestCall): Promise<object> {
  const targets = await resolveTargets(call, undefined, ANY_STATE);
  return byIndex(targets, ({ mapping }) => ({ mappings: showMapping(mapping.flat).get("") }));
}

async function getFields(call: RestCall): Promise<object> {
  const patterns = splitAtCommas(call.parts.fields);
  return byIndex(await resolveTargets(call, undefined, ANY_STATE), ({ mapping: { flat } }) => {
    const shown = showMapping(flat);
    const fields = [...flat.properties].filter(
      ([name, property]) => !isContainer(property) && isSelected(patterns, name),
    );
    const entries = fields.map(([name]) => [
      name,
      { full_name: name, mapping: { [name.slice(name.lastIndexOf(".") + 1)]: shown.get(name) } },
    ]);
    return { mappings: Object.fromEntries(entries) };
  });
}

async function put(call: RestCall): Promise<object> {
  const change = readMapping(await call.requiredJson());
  await updateIndexes(call, { ...ANY_STATE, allowsNone: false }, ({ mapping }) => updateFor(mapping, change));
  return ACKNOWLEDGED;
}

const params = [...CLUSTER_PARAMS, ...TARGET_PARAMS];

export const mappingRoutes: Route[] = [
  { at: ["GET /_mapping", "GET /{index}/_mapping", "GET /{index}/_mappings"], params, handle: get },
  { at: ["GET /_mapping/field/{fields}", "GET /{index}/_mapping/field/{fields}"], params, handle: getFields },
  { at: ["PUT,POST /{index}/_mapping", "PUT,POST /{index}/_mappings"], params, handle: put },
];
