// Puts a small OpenSearch together from Maven artifacts.
import { chmod, readdir, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { type Artifact, fetchOnce } from "./maven.js";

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

/** Resolves with the folder that holds `bin`, `lib` and `modules`. */
export function fetchOpenSearch(): Promise<string> {
  const zip = `org.opensearch.distribution.integ-test-zip:opensearch:${OPENSEARCH_VERSION}:zip`;
  const artifacts: Artifact[] = [
    // The archive has a top folder of the same name.
    { coordinates: zip, goal: "unpack", folder: ".." },
    ...MODULES.flatMap(({ name, jars }) =>
      jars.map((coordinates): Artifact => ({ coordinates, goal: "copy", folder: `modules/${name}` })),
    ),
  ];
  return fetchOnce(`opensearch-${OPENSEARCH_VERSION}`, artifacts, async (home) => {
    for (const module of MODULES) await describeModule(home, module);
    for (const program of await readdir(join(home, "bin"))) await chmod(join(home, "bin", program), 0o755);
  });
}

/** Resolves with the folder of the k-NN plugin. It lacks the native libraries, which only engines other than Lucene need. */
export function fetchKnnPlugin(): Promise<string> {
  const coordinates = `org.opensearch.plugin:opensearch-knn:${OPENSEARCH_VERSION}.0:zip`;
  return fetchOnce(`opensearch-knn-${OPENSEARCH_VERSION}`, [{ coordinates, goal: "unpack", folder: "." }]);
}
