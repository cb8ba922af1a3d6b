import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

export default defineConfig({
  resolve: { alias: { "@": fileURLToPath(new URL(".", import.meta.url)) } },
  test: {
    include: ["**/*.test.ts"],
    exclude: [
      ...["**/node_modules/**", ".next/**", ".salvage/**", "dist/**", "e2e/**"],
      // It needs the npm registry, and rebuilds dist/ under the other tests.
      ...(process.env.TEST_PACKAGE ? [] : ["test/package.test.ts"]),
    ],
    globalSetup: "test/global-setup.ts",
    env: { LOG_LEVEL: "error" },
    maxWorkers: "100%",
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
