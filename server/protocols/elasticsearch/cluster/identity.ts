// What sockdex says of itself. Clients choose their behaviour by the version, so it is that of the API which it follows.

export const API_VERSION = "8.19.0";
/** The same, as an index's settings hold it. */
export const VERSION_ID = "8190099";

export const CLUSTER_NAME = "sockdex";
export const NODE_NAME = "sockdex";
export const NODE_ID = "sockdex";
