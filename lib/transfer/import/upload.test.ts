import { mkdir, mkdtemp, readdir, rm, utimes } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { Readable } from "node:stream";
import { expect, onTestFinished, test, vi } from "vitest";
import { saveUpload } from "./upload";

test("an upload clears away those that a killed process left over a day ago, and nothing else", async () => {
  const folder = await mkdtemp(path.join(tmpdir(), "salvage-test-"));
  vi.stubEnv("TMPDIR", folder);
  onTestFinished(() => vi.unstubAllEnvs() && rm(folder, { recursive: true }));
  const hoursAgo = { "salvage-import-abc123": 25, "salvage-import-def456": 23, "salvage-import-notes": 25, other: 25 };
  for (const [name, hours] of Object.entries(hoursAgo)) {
    const then = new Date(Date.now() - hours * 3_600_000);
    await mkdir(path.join(folder, name));
    await utimes(path.join(folder, name), then, then);
  }

  await (await saveUpload(Readable.from([Buffer.from("id\n1\n")]))).remove();
  expect((await readdir(folder)).sort()).toEqual(["other", "salvage-import-def456", "salvage-import-notes"]);
});
