import { defineConfig } from "vitest/config";

export default defineConfig({
  test: { include: ["tests/elasticsearch/**/*.test.ts"], testTimeout: 120_000, hookTimeout: 400_000, maxWorkers: 1 },
});
