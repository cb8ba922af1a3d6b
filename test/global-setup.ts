import { randomBytes } from "node:crypto";
import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import postgres from "postgres";
import type { TestProject } from "vitest/node";
import { connect } from "@/db/client";
import { startEmbedded } from "@/db/embedded";
import { migrate } from "@/db/migrate";

declare module "vitest" {
  interface ProvidedContext {
    server: { url: string; template: string };
  }
}

/** Gives the run a PostgreSQL server, `TEST_DATABASE_URL`'s or a throw-away one, with a template to clone. */
export default async function setUp(project: TestProject) {
  const given = process.env.TEST_DATABASE_URL;
  const server = given ? { url: given, stop: async () => {} } : await throwAwayServer();
  const sql = postgres(server.url, { max: 1, onnotice: () => {} });
  const template = `salvage_test_${randomBytes(4).toString("hex")}`;
  const tearDown = async () => {
    const left = given ? await sql`select datname from pg_database where starts_with(datname, ${template})` : [];
    for (const { datname } of left) await sql`drop database ${sql(datname)} with (force)`;
    await sql.end();
    await server.stop();
  };

  try {
    await sql`create database ${sql(template)}`;
    const db = connect(Object.assign(new URL(server.url), { pathname: template }).href);
    await migrate(db).finally(() => db.$client.end());
  } catch (error) {
    await tearDown();
    throw error;
  }
  project.provide("server", { url: server.url, template });
  return tearDown;
}

async function throwAwayServer() {
  const folder = await mkdtemp(path.join(tmpdir(), "salvage-test-"));
  const settings = { fsync: "off", synchronous_commit: "off", full_page_writes: "off", max_connections: "200" };
  const server = await startEmbedded({ folder, settings });
  return { url: server.url, stop: () => server.stop().then(() => rm(folder, { recursive: true, force: true })) };
}
