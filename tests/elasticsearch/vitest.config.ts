import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["tests/elasticsearch/**/*.test.ts"],
    globalSetup: "tests/cluster/global-setup.ts",
    testTimeout: 300_000,
    hookTimeout: 400_000,
    maxWorkers: 1,
  },
});
