import { mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { salvage } from "@/test/command";
import { attach } from "@/test/salvage";

test("a command keeps its compiled code, and works the same when that is damaged or cannot be kept", async () => {
  const { url } = await attach(`create table notes (id int primary key)`);
  const folder = mkdtempSync(path.join(tmpdir(), "salvage-cache-"));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const file = path.join(folder, "salvage-admin/compiled");
  async function expectToWork(cache = folder) {
    const result = await salvage(url, ["resources"], { env: { XDG_CACHE_HOME: cache } });
    expect(result).toMatchObject({ status: 0, stdout: expect.stringContaining("notes"), stderr: "" });
  }

  await expectToWork();
  const written = statSync(file).ino;
  await expectToWork();
  expect(statSync(file).ino).toBe(written);

  const damaged = readFileSync(file).fill(0, 5000);
  writeFileSync(file, damaged);
  await expectToWork();
  expect(readFileSync(file).equals(damaged)).toBe(false);

  await expectToWork("/dev/null");
});
