import { VERSION } from "../../../common/version.js";
import type { RestCall } from "../call.js";
import { unsupported } from "../errors.js";
import type { Route } from "../route.js";
import { CLUSTER_PARAMS, shardsOf } from "../route.js";
import { API_VERSION, CLUSTER_NAME, NODE_ID, NODE_NAME, VERSION_ID } from "./identity.js";

/** Typed clients need all of the keys in these replies. */
const BUILD = { build_flavor: "default", build_type: "sockdex", build_hash: `sockdex-${VERSION}` };

function info(): object {
  return {
    name: NODE_NAME,
    cluster_name: CLUSTER_NAME,
    cluster_uuid: "_na_",

    version: {
      number: API_VERSION,
      ...BUILD,
      build_date: new Date(0).toISOString(),
      build_snapshot: false,
      lucene_version: "0.0.0",
      minimum_wire_compatibility_version: API_VERSION,
      minimum_index_compatibility_version: API_VERSION,
    },
    sockdex: { version: VERSION },
    tagline: "This is sockdex. It speaks Elasticsearch's API, and is not Elastic's product.",
  };
}

/** A client that sniffs for nodes is told the address that it came by. */
function nodes({ headers: { host }, parts, api: { limits } }: RestCall): object {
  const api = [parts.nodes, parts.metrics].find((part) => ["stats", "usage", "hot_threads"].includes(part ?? ""));
  if (api) throw unsupported(`[_nodes/${api}]`);
  const address = host?.replace(/:\d+$/, "");
  const node = {
    name: NODE_NAME,
    host: address,
    ip: address,
    version: API_VERSION,
    ...BUILD,
    transport_address: host,
    transport_version: Number(VERSION_ID),
    index_version: Number(VERSION_ID),
    component_versions: {},
    roles: ["master", "data"],
    attributes: {},
    plugins: [],
    modules: [],
    http: { publish_address: host, bound_address: [host], max_content_length_in_bytes: limits.max_message_bytes },
  };
  return { _nodes: shardsOf(1), cluster_name: CLUSTER_NAME, nodes: { [NODE_ID]: node } };
}

export const infoRoutes: Route[] = [
  { at: ["GET,HEAD /"], handle: info },
  {
    at: ["GET /_nodes", "GET /_nodes/{nodes}", "GET /_nodes/{nodes}/{metrics}"],
    params: [...CLUSTER_PARAMS, "flat_settings"],
    handle: nodes,
  },
];
