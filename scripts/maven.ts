// Fetches from Maven Central, once, into the user's cache folder.
import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { mkdir, mkdtemp, rename, rm, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

export interface Artifact {
  coordinates: string;
  goal: "copy" | "unpack";
  /** Relative to the folder that is being filled. */
  folder: string;
}

function execution({ coordinates, goal, folder }: Artifact, id: number, home: string): string {
  const [groupId, artifactId, version, type = "jar"] = coordinates.split(":");
  const elements = Object.entries({ groupId, artifactId, version, type, outputDirectory: join(home, folder) });
  const item = elements.map(([name, text]) => `<${name}>${text}</${name}>`).join("");
  return `<execution><id>${id}</id><phase>validate</phase><goals><goal>${goal}</goal></goals>
    <configuration><artifactItems><artifactItem>${item}</artifactItem></artifactItems></configuration></execution>`;
}

function projectFile(artifacts: Artifact[], home: string): string {
  return `<project><modelVersion>4.0.0</modelVersion>
    <groupId>sockdex</groupId><artifactId>fetch</artifactId><version>0</version><packaging>pom</packaging>
    <build><plugins><plugin><artifactId>maven-dependency-plugin</artifactId><version>2.8</version>
    <executions>${artifacts.map((artifact, id) => execution(artifact, id, home)).join("")}</executions>
    </plugin></plugins></build></project>`;
}

async function runMaven(cwd: string, name: string): Promise<void> {
  try {
    await promisify(execFile)("mvn", ["--batch-mode", "--quiet", "validate"], { cwd });
  } catch (error) {
    const { code, stdout } = error as { code?: unknown; stdout?: string };
    const advice = "Install Maven and Java 17 or later.";
    throw new Error(code === "ENOENT" ? `mvn was not found. ${advice}` : `Maven could not fetch ${name}:\n${stdout}`);
  }
}

/** Resolves with the folder of that name in the cache. `finish` completes it before it gets there. */
export async function fetchOnce(
  name: string,
  artifacts: Artifact[],
  finish?: (home: string) => Promise<void>,
): Promise<string> {
  const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "sockdex");
  const finished = join(cache, name);
  if (existsSync(finished)) return finished;

  await mkdir(cache, { recursive: true });
  const work = await mkdtemp(join(cache, "fetching-"));
  try {
    const home = join(work, name);
    await writeFile(join(work, "pom.xml"), projectFile(artifacts, name));
    await runMaven(work, name);
    await finish?.(home);
    await rename(home, finished).catch((error) => {
      // Another process may have finished first.
      if (!existsSync(finished)) throw error;
    });
    return finished;
  } finally {
    await rm(work, { recursive: true, force: true });
  }
}
