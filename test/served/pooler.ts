import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmod, mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { onTestFinished } from "vitest";
import { freePort } from "@/db/embedded/cluster";
import { serverAccount } from "@/db/embedded/programs";

/** PgBouncer in transaction mode with two connections, in front of a database. Gives the URL that leads through it. */
export async function startPooler(url: string) {
  const { hostname, port, username, password, pathname } = new URL(url);
  const [folder, pooled] = [await mkdtemp(path.join(tmpdir(), "salvage-pooler-")), await freePort()];
  onTestFinished(() => rm(folder, { recursive: true, force: true }));
  await chmod(folder, 0o755);
  await writeFile(
    path.join(folder, "pgbouncer.ini"),
    `[databases]\napp = host=${hostname} port=${port} dbname=${pathname.slice(1)} user=${username} ${password && `password=${password}`}
[pgbouncer]\nlisten_addr = 127.0.0.1\nlisten_port = ${pooled}\nunix_socket_dir =\nauth_type = any\npool_mode = transaction\ndefault_pool_size = 2\n`,
  );
  const bouncer = spawn("pgbouncer", ["pgbouncer.ini"], { cwd: folder, ...serverAccount(folder) });
  onTestFinished(async () => void (bouncer.kill(), await once(bouncer, "exit")));
  await new Promise((ready) => bouncer.stderr.on("data", (text) => /process up/.test(text) && ready(true)));
  return `postgres://any@127.0.0.1:${pooled}/app`;
}
