import { catRoutes } from "./cluster/cat.js";
import { healthRoutes } from "./cluster/health.js";
import { infoRoutes } from "./cluster/info.js";
import { clusterSettingRoutes } from "./cluster/settings.js";
import { taskRoutes } from "./cluster/tasks.js";
import { bulkRoutes } from "./documents/bulk.js";
import { byQueryRoutes } from "./documents/by-query.js";
import { getRoutes } from "./documents/get.js";
import { writeRoutes } from "./documents/single.js";
import { aliasReadRoutes } from "./indices/alias-reads.js";
import { aliasUpdateRoutes } from "./indices/alias-updates.js";
import { analyzeRoutes } from "./indices/analyze.js";
import { indexRoutes } from "./indices/indices.js";
import { maintenanceRoutes } from "./indices/maintenance.js";
import { mappingRoutes } from "./indices/mappings.js";
import { settingRoutes } from "./indices/settings.js";
import { templateRoutes } from "./indices/templates.js";
import type { Route } from "./route.js";
import { explainRoutes } from "./search/explain.js";
import { fieldCapsRoutes } from "./search/field-caps.js";
import { multiSearchRoutes } from "./search/multi-search.js";
import { pitRoutes } from "./search/point-in-time.js";
import { scrollRoutes } from "./search/scroll.js";
import { searchRoutes } from "./search/search.js";

/** Every route, by the family of APIs that it belongs to. */
export const ROUTES: Route[] = [
  ...writeRoutes,
  ...bulkRoutes,
  ...getRoutes,
  ...byQueryRoutes,
  ...searchRoutes,
  ...multiSearchRoutes,
  ...scrollRoutes,
  ...pitRoutes,
  ...explainRoutes,
  ...fieldCapsRoutes,
  ...indexRoutes,
  ...mappingRoutes,
  ...settingRoutes,
  ...aliasUpdateRoutes,
  ...aliasReadRoutes,
  ...templateRoutes,
  ...maintenanceRoutes,
  ...analyzeRoutes,
  ...infoRoutes,
  ...healthRoutes,
  ...clusterSettingRoutes,
  ...catRoutes,
  ...taskRoutes,
];
