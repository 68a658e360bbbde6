import type { Client } from "../../client/index.js";
import { formatBytes } from "../../schemas/figures.js";
import { EXIT, Failure } from "../failure.js";
import { type JsonOption, report } from "../report.js";
import { Progress } from "../terminal/progress.js";
import { writeOutput } from "./output-file.js";

export interface ExportOptions extends JsonOption {
  recipient?: string[];
}

export async function exportSnapshot(
  client: Client,
  name: string,
  file: string,
  options: ExportOptions,
): Promise<void> {
  if (file === "-" && options.json) {
    throw new Failure("--json needs standard output, which - has taken for the export.", EXIT.usage);
  }
  const encrypt = options.recipient && (await import("./age.js")).encrypterTo(options.recipient);
  const progress = new Progress();
  const archive = download(client, name, progress);
  let size_bytes = 0;
  async function* counted(): AsyncGenerator<Uint8Array> {
    for await (const chunk of encrypt ? encrypt(archive) : archive) {
      size_bytes += chunk.length;
      yield chunk;
    }
  }
  await writeOutput(file, counted()).finally(() => progress.clear());

  const encrypted = encrypt !== undefined;
  const place = file === "-" ? "standard output" : file;
  const details = `${formatBytes(size_bytes)}, ${encrypted ? "encrypted" : "not encrypted"}`;
  await report(
    { name, file, size_bytes, encrypted },
    `Exported the snapshot ${name} to ${place} (${details}).`,
    options,
  );
}

/** The daemon reads each piece while the one before is encrypted and written. */
async function* download(client: Client, name: string, progress: Progress): AsyncGenerator<Buffer> {
  let received = 0;
  for (let reply = client.call("snapshot.export", { name }); ; ) {
    const { data, size_bytes, cursor } = await reply;
    if (cursor !== null) {
      reply = client.call("snapshot.export", { name, cursor });
      // It is awaited only after the yield, and must not count as unhandled until then.
      reply.catch(() => {});
    }
    const piece = Buffer.from(data, "base64");
    received += piece.length;
    progress.show(received / size_bytes, `export of ${name}`);
    yield piece;
    if (cursor === null) return;
  }
}
