import { randomBytes } from "node:crypto";
import { existsSync } from "node:fs";
import { mkdir, readFile, writeFile } from "node:fs/promises";
import path from "node:path";
import postgres from "postgres";
import { lock } from "proper-lockfile";
import { clearStalePidFile, createCluster, recordedPort, startCluster, stopCluster } from "./embedded/cluster";

export interface EmbeddedServer {
  /** A superuser's URL of the database `salvage`. */
  url: string;
  /** Lets go of the server, and stops it unless another process still uses it. */
  stop(): Promise<void>;
}

export interface EmbeddedOptions {
  folder?: string;
  /** Server settings. They apply only if this call is the one that starts the server. */
  settings?: Record<string, string>;
}

const databaseName = "salvage";
const inUseLock = 1;

/** Starts the embedded PostgreSQL on a free loopback port, or joins the one that already runs from this folder. */
export async function startEmbedded(options: EmbeddedOptions = {}): Promise<EmbeddedServer> {
  const folder = path.resolve(options.folder ?? (process.env.SALVAGE_DATA_DIR || ".salvage"));
  await mkdir(folder, { recursive: true, mode: 0o700 }).catch((cause: NodeJS.ErrnoException) => {
    const advice =
      "Set DATABASE_URL to use a database of your own, or SALVAGE_DATA_DIR to a folder that can be written";
    throw new Error(`The demo cannot make its data folder ${folder} (${cause.code}). ${advice}.`, { cause });
  });

  return exclusively(folder, async () => {
    const password = await keptPassword(folder);
    await createCluster(folder, password);

    let port = await recordedPort(folder);
    if (port === undefined || !(await answers(address(password, port, "postgres")))) {
      await clearStalePidFile(folder);
      port = await startCluster(folder, options.settings ?? {});
    }

    // Every process that uses the server holds a shared lock, which a crash releases too. The last one out stops it.
    const lease = connect(address(password, port, "postgres"));
    await lease`select pg_advisory_lock_shared(${inUseLock})`;
    const found = await lease`select 1 from pg_database where datname = ${databaseName}`;
    if (found.length === 0) await lease`create database ${lease(databaseName)}`;

    let stopping: Promise<void> | undefined;
    return {
      url: address(password, port, databaseName),
      stop: () => (stopping ??= exclusively(folder, () => release(folder, lease))),
    };
  });
}

async function release(folder: string, lease: postgres.Sql): Promise<void> {
  const alone = await lease`select pg_advisory_unlock_all(), pg_try_advisory_lock(${inUseLock}) as alone`.then(
    ([row]) => row?.alone === true,
    () => false,
  );
  await lease.end({ timeout: 1 });
  if (alone) await stopCluster(folder);
}

async function exclusively<T>(folder: string, work: () => Promise<T>): Promise<T> {
  const unlock = await lock(folder, {
    lockfilePath: path.join(folder, "lock"),
    retries: { retries: 600, factor: 1, minTimeout: 100 },
  });
  try {
    return await work();
  } finally {
    await unlock();
  }
}

async function keptPassword(folder: string): Promise<string> {
  const file = path.join(folder, "password");
  if (!existsSync(file)) await writeFile(file, randomBytes(24).toString("hex"), { mode: 0o600 });
  return (await readFile(file, "utf8")).trim();
}

async function answers(url: string): Promise<boolean> {
  const sql = connect(url);
  try {
    await sql`select 1`;
    return true;
  } catch {
    return false;
  } finally {
    await sql.end({ timeout: 1 });
  }
}

function connect(url: string): postgres.Sql {
  return postgres(url, { max: 1, max_lifetime: null, connect_timeout: 5, onnotice: () => {} });
}

function address(password: string, port: number, database: string): string {
  return `postgres://postgres:${password}@127.0.0.1:${port}/${database}`;
}
