// Generates openrpc.json and docs/api.md from the method table. A test fails when they are stale.
import { writeFileSync } from "node:fs";
import { apiPage } from "./api-page.js";
import { openRpcDocument } from "./openrpc.js";

const ROOT = new URL("../../", import.meta.url);

writeFileSync(new URL("openrpc.json", ROOT), `${JSON.stringify(openRpcDocument(), null, 2)}\n`);
writeFileSync(new URL("docs/api.md", ROOT), apiPage());
