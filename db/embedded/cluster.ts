import { existsSync } from "node:fs";
import { chown, mkdir, readFile, rename, rm, writeFile } from "node:fs/promises";
import { createServer, type AddressInfo } from "node:net";
import path from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { runProgram, scratchFolder, serverAccount, usableBinaries } from "./programs";

/** Makes the data folder unless it exists. It is built under another name, so that an interruption leaves no half of one. */
export async function createCluster(folder: string, password: string): Promise<void> {
  const data = dataFolder(folder);
  if (existsSync(data)) return;

  const draft = `${data}.new`;
  await rm(draft, { recursive: true, force: true });
  await mkdir(draft, { mode: 0o700 });
  const account = serverAccount(data);
  const scratch = await scratchFolder();
  try {
    const passwordFile = path.join(scratch, "password");
    await writeFile(passwordFile, password, { mode: 0o600 });
    if (account) await Promise.all([draft, passwordFile].map((file) => chown(file, account.uid, account.gid)));
    const flags = ["--username=postgres", `--pwfile=${passwordFile}`, "--auth=scram-sha-256", "--no-sync"];
    const locale = ["--encoding=UTF8", "--locale=C", "--locale-provider=icu", "--icu-locale=en-US"];
    const initdb = path.join(await usableBinaries(account, scratch), "initdb");
    await runProgram(initdb, [...flags, ...locale], { data: draft, account, log: logFile(folder) });
    await rename(draft, data);
  } finally {
    await rm(scratch, { recursive: true, force: true });
  }
}

/** Starts the server in a session of its own, so that Ctrl-C reaches Salvage first, and returns its port. */
export async function startCluster(folder: string, settings: Record<string, string>): Promise<number> {
  const data = dataFolder(folder);
  const account = serverAccount(data);
  await removeScratch(folder);
  const scratch = await scratchFolder();
  await writeFile(scratchRecord(folder), scratch);

  const port = await freePort();
  const all = { ...settings, port, listen_addresses: "127.0.0.1", unix_socket_directories: "", timezone: "UTC" };
  const options = Object.entries(all).map(([name, value]) => `-c ${name}=${value}`);
  const control = path.join(await usableBinaries(account, scratch), "pg_ctl");
  await runProgram(control, ["start", "--wait", "-o", options.join(" ")], { data, account, log: logFile(folder) });
  return port;
}

export async function stopCluster(folder: string): Promise<void> {
  const [pid] = await pidFileLines(folder);
  // SIGINT is PostgreSQL's fast shutdown. The server removes its pid file last.
  if (pid) process.kill(Number(pid), "SIGINT");
  for (let waited = 0; existsSync(pidFile(folder)) && waited < 60_000; waited += 20) await sleep(20);
  await removeScratch(folder);
}

export async function recordedPort(folder: string): Promise<number | undefined> {
  return Number((await pidFileLines(folder))[3]) || undefined;
}

/** After a crash or a reboot the recorded pid may belong to another program, which PostgreSQL would take for itself. */
export async function clearStalePidFile(folder: string): Promise<void> {
  const [pid] = await pidFileLines(folder);
  if (pid === undefined || process.platform !== "linux") return;
  const command = await readFile(`/proc/${Number(pid)}/cmdline`, "utf8").catch(() => "");
  if (path.basename(command.split("\0")[0] ?? "") !== "postgres") await rm(pidFile(folder), { force: true });
}

export function freePort(): Promise<number> {
  return new Promise((resolve, reject) => {
    const probe = createServer().once("error", reject);
    probe.listen(0, "127.0.0.1", () => {
      const { port } = probe.address() as AddressInfo;
      probe.close(() => resolve(port));
    });
  });
}

async function removeScratch(folder: string): Promise<void> {
  const scratch = await readFile(scratchRecord(folder), "utf8").catch(() => "");
  if (path.basename(scratch).startsWith("salvage-postgres-")) await rm(scratch, { recursive: true, force: true });
  await rm(scratchRecord(folder), { force: true });
}

async function pidFileLines(folder: string): Promise<string[]> {
  return readFile(pidFile(folder), "utf8").then(
    (text) => text.split("\n"),
    () => [],
  );
}

const dataFolder = (folder: string): string => path.join(folder, "postgres");
const pidFile = (folder: string): string => path.join(dataFolder(folder), "postmaster.pid");
const logFile = (folder: string): string => path.join(folder, "postgres.log");
const scratchRecord = (folder: string): string => path.join(folder, "scratch");
