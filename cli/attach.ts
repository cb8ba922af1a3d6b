import path from "node:path";
import { sql } from "drizzle-orm";
import { connect, oneRow, type Database } from "@/db/client";
import { databaseError } from "@/db/errors";
import { migrate } from "@/db/migrate";
import { query } from "@/db/query";
import { findConfig } from "@/lib/config/load";
import type { Installation } from "@/lib/core/current";
import { environment } from "@/lib/core/environment";
import { Refusal } from "@/lib/core/refusal";
import type { OpenInstallation } from "@/lib/door/installation";
import { openInstallation } from "@/lib/runtime/installation";
import { withProgress } from "./progress";

export interface AttachFlags {
  databaseUrl?: string;
  /** False for --no-config. */
  config?: string | false;
}

export interface Attached {
  installation: Installation;
  demo: boolean;
  /** The same database and config on a second pool, which the caller closes. */
  openAnother(): Promise<OpenInstallation>;
  close(): Promise<void>;
}

/** Opens the database that a command names, or else the embedded demo, and brings Salvage's own schema up to date. */
export async function attach(flags: AttachFlags): Promise<Attached> {
  const settings = environment();
  const url = flags.databaseUrl ?? settings.DATABASE_URL;
  const named = flags.config === false ? undefined : (flags.config ?? settings.SALVAGE_CONFIG);
  const open = async (databaseUrl: string, usualConfig: string | undefined): Promise<Omit<Attached, "demo">> => {
    const configFile = flags.config === false ? undefined : named ? path.resolve(named) : usualConfig;
    await prepare(databaseUrl);
    const options = {
      databaseUrl,
      config: configFile,
      noConfig: flags.config === false,
      readOnly: settings.READ_ONLY,
      poolSize: settings.SALVAGE_POOL_SIZE,
    };
    const installation = await openInstallation(options);
    const openAnother = (): Promise<OpenInstallation> => openInstallation({ ...options, started: true });
    return { installation, openAnother, close: installation.close };
  };
  if (url !== undefined) return { ...(await open(url, findConfig("."))), demo: false };

  return withProgress("Starting the demo", async () => {
    const [{ startEmbedded }, { seedDemo, demoConfig }] = await Promise.all([
      import("@/db/embedded"),
      import("@/demo/seed"),
    ]);
    const server = await startEmbedded({ folder: settings.SALVAGE_DATA_DIR });
    try {
      await prepare(server.url);
      await seedDemo(server.url);
      const opened = await open(server.url, demoConfig());
      return { ...opened, demo: true, close: () => opened.close().finally(server.stop) };
    } catch (error) {
      await server.stop();
      throw error;
    }
  });
}

async function prepare(url: string): Promise<void> {
  if (!/^postgres(ql)?:\/\//.test(url)) {
    throw new Refusal("config", "The database URL must look like postgres://user:password@host:5432/database.");
  }
  const db = await reach(url);
  try {
    let told = false;
    const onWait = (): void => {
      if (!told) process.stderr.write("Upgrading Salvage's schema: waiting for an open transaction to end.\n");
      told = true;
    };
    await migrate(db, { onWait });
  } catch (error) {
    const cause = databaseError(error);
    if (cause?.code !== "42501" && cause?.code !== "25006") throw error;
    throw new Refusal(
      "config",
      `Salvage could not set up its own schema "salvage": ${cause.message}. It needs a primary server, and CREATE on the database or on that schema.`,
    );
  } finally {
    await db.$client.end({ timeout: 1 });
  }
}

async function reach(url: string): Promise<Database> {
  let db: Database | undefined;
  let version: number;
  try {
    db = connect(url, { poolSize: 1 });
    const versionNumber = sql<number>`current_setting('server_version_num')::int`;
    ({ version } = await oneRow(db, query`select ${{ version: versionNumber }}`));
  } catch (error) {
    if (!db)
      throw new Refusal("config", "The database URL cannot be read. Percent-encode any @, /, # or % in its password.");
    const { host, port } = db.$client.options;
    throw new Refusal("unavailable", `Salvage cannot reach the database at ${host}:${port}: ${whyUnreachable(error)}.`);
  }
  if (version >= 150_000) return db;
  throw new Refusal(
    "config",
    `Salvage needs PostgreSQL 15 or later, and this server is ${Math.floor(version / 10_000)}.`,
  );
}

function whyUnreachable(error: unknown): string {
  const cause = (error instanceof Error && error.cause ? error.cause : error) as NodeJS.ErrnoException;
  const plain: Record<string, string> = {
    ECONNREFUSED: "nothing is listening there",
    ENOTFOUND: "there is no host of that name",
    EAI_AGAIN: "its name could not be looked up",
    CONNECT_TIMEOUT: "it did not answer in ten seconds",
  };
  return plain[cause.code ?? ""] ?? cause.message;
}
