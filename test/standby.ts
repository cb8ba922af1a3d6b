import { execFileSync } from "node:child_process";
import { appendFileSync, chmodSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import path from "node:path";
import postgres from "postgres";
import { freePort } from "@/db/embedded/cluster";
import { serverAccount, usableBinaries } from "@/db/embedded/programs";

type Name = "primary" | "standby";

/** A primary and its streaming standby. Both log every statement, and let the roles `postgres`, `app` and `other` in. */
export async function startWithStandby() {
  const folder = mkdtempSync("/tmp/salvage-standby-");
  chmodSync(folder, 0o755);
  const file = (name: string) => path.join(folder, "server", name);
  const account = serverAccount(file("none"));
  const programs = await usableBinaries(account, path.join(folder, "programs"));
  const run = (program: string, ...args: string[]) =>
    execFileSync(path.join(programs, program), args, { cwd: folder, stdio: "ignore", ...account });
  const ports = { primary: await freePort(), standby: await freePort() };
  const url = (name: Name, database: string, role = "app") => `postgres://${role}@127.0.0.1:${ports[name]}/${database}`;
  const connect = (name: Name, database: string, role = "postgres") =>
    postgres(url(name, database, role), { max: 1, onnotice: () => {} });
  const configure = (name: Name, lines: string) => appendFileSync(file(`${name}/postgresql.conf`), `${lines}\n`);
  const start = (name: Name) => run("pg_ctl", "start", "-w", "-D", file(name), "-l", file(`${name}.log`));
  const stop = (name: Name, mode = "fast") => run("pg_ctl", "stop", "-w", "-m", mode, "-D", file(name));

  mkdirSync(file(""));
  if (account) execFileSync("chown", [`${account.uid}:${account.gid}`, file("")]);
  run("initdb", "-D", file("primary"), "-U", "postgres", "-A", "trust", "-E", "UTF8", "--locale", "C", "--no-sync");
  configure("primary", `port = ${ports.primary} \n listen_addresses = '127.0.0.1' \n unix_socket_directories = ''`);
  configure("primary", "fsync = off \n log_statement = all \n autovacuum = off");
  execFileSync("cp", ["-a", file("primary"), file("standby")]);
  configure("standby", `port = ${ports.standby} \n primary_conninfo = '${url("primary", "postgres", "postgres")}'`);
  writeFileSync(file("standby/standby.signal"), "");
  start("primary");
  start("standby");
  const admin = connect("primary", "postgres");
  await admin.unsafe("create role app login; create role other login in role app");
  await admin.end();

  return {
    url,
    connect,
    start,
    stop,
    promote: () => run("pg_ctl", "promote", "-w", "-D", file("standby")),
    /** What each server was sent while `work` lasted. */
    async heard(work: () => Promise<unknown>) {
      const logs = () => [readFileSync(file("primary.log"), "utf8"), readFileSync(file("standby.log"), "utf8")];
      const before = logs();
      await work();
      const [primary, standby] = logs().map((log, at) => log.slice(before[at].length));
      return { primary, standby };
    },
    close() {
      for (const name of ["standby", "primary"] as const) stop(name, "immediate");
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
