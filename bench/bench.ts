import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFile } from "node:fs/promises";
import path from "node:path";
import { text } from "node:stream/consumers";
import postgres from "postgres";
import { openSalvage, type Config, type Current } from "salvage-admin";

export const password = "only for the benchmark";

/** A database with the owner's tables. */
interface Owned {
  url: string;
  sql: postgres.Sql;
  value(query: string): Promise<string>;
  /** Leaves no dead rows, stale figures or unwritten pages for the next measurement to pay for. */
  vacuumAndCheckpoint(): Promise<void>;
}

/** One that some build of Salvage is attached to, with an admin, and a support user whose external id is 1. */
export interface Installed extends Owned {
  /** The folder of that build. */
  build: string;
  /** What a process of Salvage needs to attach to it. */
  env: Record<string, string>;
}

/** One that today's build is attached to, inside the benchmark too. */
export interface Site extends Installed {
  admin: Current;
}

/** Each text is a transaction of its own. One transaction has too few locks for a thousand tables. */
type Setup = string | string[];

export class Bench {
  private readonly leftovers: (() => PromiseLike<unknown>)[] = [];
  private sites = 0;

  constructor(
    private readonly serverUrl: string,
    readonly folder: string,
    readonly flags: { payload?: boolean; chinook?: string },
  ) {}

  afterwards(step: () => PromiseLike<unknown>): void {
    this.leftovers.unshift(step);
  }

  async cleanUp(): Promise<void> {
    for (const step of this.leftovers.splice(0)) await step();
  }

  async database(): Promise<string> {
    const name = `bench_${++this.sites}`;
    const server = postgres(this.serverUrl, { max: 1 });
    await server.unsafe(`create database ${name}`);
    this.afterwards(() => server.unsafe(`drop database ${name} with (force)`).finally(() => server.end()));
    return Object.assign(new URL(this.serverUrl), { pathname: name }).href;
  }

  async owned(setup: Setup): Promise<Owned> {
    const url = await this.database();
    const sql = postgres(url, { max: 1, onnotice: () => {} });
    this.afterwards(() => sql.end());
    for (const statements of [setup].flat()) await sql.unsafe(statements);
    return {
      url,
      sql,
      value: async (query) => String((await sql.unsafe(query).values())[0]?.[0]),
      async vacuumAndCheckpoint() {
        await sql`vacuum analyze`;
        await sql`checkpoint`;
      },
    };
  }

  async installed(setup: Setup, config: Config, build: string): Promise<Installed> {
    const owned = await this.owned(setup);
    const file = path.join(this.folder, `config-${this.sites}.mjs`);
    await writeFile(file, `export default ${JSON.stringify(config)}`);
    const env = { DATABASE_URL: owned.url, SALVAGE_CONFIG: file, LOG_LEVEL: "warn" };
    for (const [role, externalId] of Object.entries({ admin: "0", support: "1" })) {
      const flags = ["--role", role, "--external-id", externalId, "--password-stdin"];
      await command(env, ["user", "add", `${role}@example.com`, ...flags], password, build);
    }
    return { ...owned, build, env };
  }

  async site(setup: Setup, config: Config = {}): Promise<Site> {
    const installed = await this.installed(setup, config, ".");
    const salvage = await openSalvage({ databaseUrl: installed.url, config });
    this.afterwards(salvage.close);
    return { ...installed, admin: await salvage.as("admin@example.com") };
  }
}

const tellPeak = "data:text/javascript,process.on('exit',()=>console.error(process.resourceUsage().maxRSS))";

/** Runs a command of the built product to its end. Gives its output and its peak memory in MB. */
export async function command(
  env: Site["env"],
  args: string[],
  input: string = "",
  build: string = ".",
): Promise<{ output: string; peak: number }> {
  const child = spawn(process.execPath, ["--import", tellPeak, "bin/salvage.js", ...args], {
    cwd: build,
    env: { ...process.env, ...env },
  });
  child.stdin.end(input);
  const [output, errors, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, "close")]);
  assert.equal(status, 0, `salvage ${args.join(" ")}: ${errors}${output.slice(0, 2000)}`);
  return { output, peak: Number(errors.trim().split("\n").at(-1)) / 1024 };
}
