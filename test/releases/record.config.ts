// `npm run record-release` runs record.ts as a test, so that it has the tests' helpers.
import { defineConfig } from "vitest/config";
import tests from "../../vitest.config.ts";

export default defineConfig({ ...tests, test: { ...tests.test, include: ["test/releases/record.ts"] } });
