import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { startEmbedded } from "@/db/embedded";

/** The PostgreSQL server for a run of tests: `TEST_DATABASE_URL`'s, or a throw-away one. */
export async function testServer() {
  const given = process.env.TEST_DATABASE_URL;
  if (given) return { url: given, stop: async () => {} };
  const folder = await mkdtemp(path.join(tmpdir(), "salvage-test-"));
  const settings = { fsync: "off", synchronous_commit: "off", full_page_writes: "off", max_connections: "200" };
  const server = await startEmbedded({ folder, settings });
  return { url: server.url, stop: () => server.stop().then(() => rm(folder, { recursive: true, force: true })) };
}
