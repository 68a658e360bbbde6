// Puts a small OpenSearch together from Maven artifacts, once, in the user's cache folder.
import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { chmod, mkdir, mkdtemp, readdir, rename, rm, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";

/** The last release series that runs on Java 17. */
export const OPENSEARCH_VERSION = "2.19.6";

interface Module {
  name: string;
  className: string;
  /** Maven coordinates. */
  jars: string[];
  extending?: string;
  permissions?: string[];
}

const ofOpenSearch = (artifact: string): string => `org.opensearch.plugin:${artifact}:${OPENSEARCH_VERSION}`;

// The bare distribution has only the network module. Every full one has these two as well.
const MODULES: Module[] = [
  {
    name: "lang-painless",
    className: "org.opensearch.painless.PainlessPlugin",
    jars: [
      ofOpenSearch("lang-painless"),
      ofOpenSearch("opensearch-scripting-painless-spi"),
      "org.antlr:antlr4-runtime:4.13.1",
      ...["asm", "asm-util", "asm-tree", "asm-commons", "asm-analysis"].map((name) => `org.ow2.asm:${name}:9.7`),
    ],
    permissions: ["createClassLoader", "getClassLoader"],
  },
  {
    name: "analysis-common",
    className: "org.opensearch.analysis.common.CommonAnalysisPlugin",
    jars: [ofOpenSearch("analysis-common")],
    extending: "lang-painless",
  },
];

function artifactItem(coordinates: string, folder: string): string {
  const [groupId, artifactId, version, type = "jar"] = coordinates.split(":");
  const elements = Object.entries({ groupId, artifactId, version, type, outputDirectory: folder });
  return `<artifactItem>${elements.map(([name, text]) => `<${name}>${text}</${name}>`).join("")}</artifactItem>`;
}

function projectFile(home: string): string {
  const execution = (goal: string, items: string[]): string =>
    `<execution><id>${goal}</id><phase>validate</phase><goals><goal>${goal}</goal></goals>
      <configuration><artifactItems>${items.join("")}</artifactItems></configuration></execution>`;
  const zip = artifactItem(`org.opensearch.distribution.integ-test-zip:opensearch:${OPENSEARCH_VERSION}:zip`, ".");
  const jars = MODULES.flatMap(({ name, jars }) => jars.map((jar) => artifactItem(jar, `${home}/modules/${name}`)));
  return `<project><modelVersion>4.0.0</modelVersion>
    <groupId>sockdex</groupId><artifactId>opensearch</artifactId><version>0</version><packaging>pom</packaging>
    <build><plugins><plugin><artifactId>maven-dependency-plugin</artifactId><version>2.8</version>
    <executions>${execution("unpack", [zip])}${execution("copy", jars)}</executions>
    </plugin></plugins></build></project>`;
}

async function describeModule(home: string, { name, className, extending = "", permissions }: Module): Promise<void> {
  const folder = join(home, "modules", name);
  const descriptor = [
    `name=${name}`,
    `description=${name}`,
    `classname=${className}`,
    `version=${OPENSEARCH_VERSION}`,
    `opensearch.version=${OPENSEARCH_VERSION}`,
    "java.version=11",
    `extended.plugins=${extending}`,
  ];
  await writeFile(join(folder, "plugin-descriptor.properties"), descriptor.join("\n"));
  if (!permissions) return;
  const grants = permissions.map((permission) => `permission java.lang.RuntimePermission "${permission}";`);
  await writeFile(join(folder, "plugin-security.policy"), `grant { ${grants.join(" ")} };`);
}

async function runMaven(cwd: string): Promise<void> {
  try {
    await promisify(execFile)("mvn", ["--batch-mode", "--quiet", "validate"], { cwd });
  } catch (error) {
    const { code, stdout } = error as { code?: unknown; stdout?: string };
    const advice = "Install Maven and Java 17 or later.";
    throw new Error(
      code === "ENOENT" ? `mvn was not found. ${advice}` : `Maven could not fetch OpenSearch:\n${stdout}`,
    );
  }
}

/** Resolves with the folder that holds `bin`, `lib` and `modules`. */
export async function fetchOpenSearch(): Promise<string> {
  const cache = join(process.env.XDG_CACHE_HOME || join(homedir(), ".cache"), "sockdex");
  const name = `opensearch-${OPENSEARCH_VERSION}`;
  const finished = join(cache, name);
  if (existsSync(finished)) return finished;

  await mkdir(cache, { recursive: true });
  const work = await mkdtemp(join(cache, "fetching-"));
  try {
    const home = join(work, name);
    await writeFile(join(work, "pom.xml"), projectFile(name));
    await runMaven(work);
    for (const module of MODULES) await describeModule(home, module);
    for (const program of await readdir(join(home, "bin"))) await chmod(join(home, "bin", program), 0o755);
    await rename(home, finished).catch((error) => {
      // Another process may have finished first.
      if (!existsSync(finished)) throw error;
    });
    return finished;
  } finally {
    await rm(work, { recursive: true, force: true });
  }
}
