import { existsSync } from "node:fs";
import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import postgres from "postgres";
import { afterAll, expect, test } from "vitest";
import { startEmbedded } from "./embedded";

// Only its owner can enter this folder, which is the hard case for root.
const parent = await mkdtemp(path.join(tmpdir(), "salvage-embedded-"));
const folder = path.join(parent, "with space");
const pidFile = path.join(folder, "postgres/postmaster.pid");
afterAll(() => rm(parent, { recursive: true, force: true }));

async function query(url: string, text: string) {
  const sql = postgres(url);
  try {
    return [...(await sql.unsafe(text))];
  } finally {
    await sql.end();
  }
}

test("two users that start together share one loopback server, which stops with the last of them", async () => {
  const [first, second] = await Promise.all([startEmbedded({ folder }), startEmbedded({ folder })]);
  expect(second.url).toBe(first.url);

  await first.stop();
  expect(await query(second.url, "show listen_addresses")).toEqual([{ listen_addresses: "127.0.0.1" }]);
  await expect(query(second.url.replace(/:\w+@/, ":wrong@"), "select 1")).rejects.toThrow(/password authentication/);

  await second.stop();
  expect(existsSync(pidFile)).toBe(false);
});

test("data survives a restart, even past a pid file that names another program", async () => {
  const before = await startEmbedded({ folder });
  await query(before.url, "create table notes as select 'still here' as body");
  await before.stop();
  await writeFile(pidFile, `${process.pid}\n${folder}\n0\n${new URL(before.url).port}\n`);

  const after = await startEmbedded({ folder });
  expect(await query(after.url, "select body from notes")).toEqual([{ body: "still here" }]);
  await after.stop();
});
