// Loaded into a daemon and its children, where it answers requests to the model hub from the folder in HUB_FOLDER.
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";

globalThis.fetch = async (url) => {
  const path = join(process.env.HUB_FOLDER, String(url).split("/resolve/main/")[1]);
  return existsSync(path) ? new Response(readFileSync(path)) : new Response("", { status: 404 });
};
