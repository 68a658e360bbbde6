import { aliasHandlers } from "./alias.js";
import { dbHandlers } from "./db.js";
import { docHandlers } from "./doc.js";
import type { Handlers } from "./handlers.js";
import { indexHandlers } from "./indexing.js";
import { keyHandlers } from "./key.js";
import { metadataHandlers } from "./metadata.js";
import { pitHandlers } from "./pit.js";
import { withRouting } from "./routing.js";
import { schemaHandlers } from "./schema.js";
import { searchHandlers } from "./search.js";
import { serverHandlers } from "./server.js";
import type { Services } from "./services.js";
import { snapshotHandlers } from "./snapshot.js";
import { taskHandlers } from "./task.js";
import { vectorHandlers } from "./vector.js";

/** A handler for each row of the method table. A missing one does not compile. */
export function createHandlers(services: Services): Handlers {
  const handlers: Handlers = {
    ...serverHandlers(services),
    ...dbHandlers(services),
    ...aliasHandlers(services),
    ...schemaHandlers(services),
    ...docHandlers(services),
    ...indexHandlers(services),
    ...searchHandlers(services),
    ...pitHandlers(services),
    ...metadataHandlers(services),
    ...snapshotHandlers(services),
    ...taskHandlers(services),
    ...vectorHandlers(services),
    ...keyHandlers(services),
  };
  return withRouting(handlers, services);
}
