// Installs the package outside the checkout, from the registry's copies of its dependencies. `.ci/run` runs it.
import { execFile } from "node:child_process";
import { mkdir, mkdtemp, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { promisify } from "node:util";
import { expect, onTestFinished, test } from "vitest";
import { launch } from "./command";
import { createDatabase } from "./database";
import { examples } from "./pages";
import { callAction, send } from "./serve";

const root = path.join(import.meta.dirname, "..");
const schema = `import { integer, pgTable, text } from "drizzle-orm/pg-core";
  export const accounts = pgTable("accounts", { id: integer().primaryKey(), role: text() });`;

// npm 11 lets a peer of the wrong version pass. npm 10, which comes with Node.js 20 and 22, then refuses `npm ci`.
test("the lock file meets every package's requirements", async () => {
  const listing = promisify(execFile)("npm", ["ls", "--all", "--package-lock-only"], { cwd: root, maxBuffer: 1e8 });
  expect(
    await listing.then(
      () => "",
      ({ stderr }) => stderr,
    ),
  ).toBe("");
});

test("the tarball serves the demo, attaches a database, has types, and writes nothing in node_modules", async () => {
  const cwd = await mkdtemp(path.join(tmpdir(), "salvage-package-"));
  const { url, drop } = await createDatabase(
    "create table accounts (id int primary key, role text, deleted_at timestamptz); insert into accounts values (1, 'admin'), (2, 'guest')",
    { bare: true },
  );
  onTestFinished(() => drop().then(() => rm(cwd, { recursive: true })));
  const { NODE_ENV, ...inherited } = process.env;
  const run = async (command: string, ...args: string[]) =>
    (await promisify(execFile)(command, args, { cwd, env: { ...inherited, DATABASE_URL: url } })).stdout;

  await run("npm", "pack", root);
  const [tarball] = await readdir(cwd);
  await writeFile(path.join(cwd, "package.json"), '{ "type": "module" }');
  await run("npm", "install", "--prefer-offline", "--no-audit", "--no-fund", `./${tarball}`);
  await writeFile(path.join(cwd, "installed"), "");

  const bin = path.join(cwd, "node_modules/.bin/salvage");
  for (const database of [undefined, url]) {
    const server = launch(database, ["serve", "--port", "0"], { cwd, bin });
    onTestFinished(async () => void (await server.stop()));
    const [, address] = await server.printed(/is ready at (\S+)\n/);
    if (database) {
      expect((await send(`${address}/set-up`)).text).toContain("This database has no admin yet");
    } else {
      const cookie = (await callAction(`${address}/sign-in`, "signInToDemo", "admin")).headers["set-cookie"]
        .map((each) => each.split(";")[0])
        .join("; ");
      const { text } = await send(`${address}/bin`, { headers: { cookie } });
      expect(text).toContain("Chargeback fraud");
      expect((await send(address + /\/_next\/static\/[^"]+\.css/.exec(text)[0])).status).toBe(200);
    }
    expect((await server.stop()).status).toBe(0);
  }

  const config = examples("docs/frameworks.md", "ts").find((code) => code.includes("defineConfig"));
  const [script] = examples("docs/library.md", "ts");
  const mistaken = `${config}\n// @ts-expect-error The table has no such column.\nresource({ table: accounts, owner: "nobody" });`;
  await mkdir(path.join(cwd, "src"));
  for (const [name, text] of Object.entries({
    "src/schema.ts": schema,
    "salvage.config.ts": config,
    "script.ts": script,
    "mistaken.ts": mistaken,
  })) {
    await writeFile(path.join(cwd, name), text);
  }
  await run(bin, "user", "add", "ann@example.com", "--role", "admin");
  await run(bin, "init", "drafted.ts");
  const options = `--noEmit --strict --skipLibCheck --target es2022 --module preserve --typeRoots ${root}/node_modules/@types --types node`;
  expect(
    await run(`${root}/node_modules/.bin/tsc`, ...options.split(" "), "script.ts", "mistaken.ts", "drafted.ts").catch(
      ({ stdout }) => stdout,
    ),
  ).toBe("");
  await run(
    `${root}/node_modules/.bin/esbuild`,
    "script.ts",
    "--bundle",
    "--packages=external",
    "--format=esm",
    "--outfile=script.js",
  );
  expect(await run(process.execPath, "script.js")).toBe("[ { id: 1, role: 'admin' } ]\n");

  expect(await run("find", "node_modules", "-newer", "installed")).toBe("");
}, 600_000);

test("a git URL builds while it installs, and serves a database even without the optional packages", async () => {
  const folder = await mkdtemp(path.join(tmpdir(), "salvage-git-"));
  const { url, drop } = await createDatabase("create table notes (id int primary key)", { bare: true });
  onTestFinished(() => drop().then(() => rm(folder, { recursive: true })));
  const { NODE_ENV, ...env } = process.env;
  const repository = path.join(folder, "salvage.git");
  const cwd = path.join(folder, "app");
  await mkdir(cwd);
  const run = (command: string, ...args: string[]) => promisify(execFile)(command, args, { cwd, env, maxBuffer: 1e8 });

  // A new repository of the working files needs nothing of the checkout's own, which may be shallow or detached.
  const git = [
    `--git-dir=${repository}`,
    `--work-tree=${root}`,
    "-c",
    "user.name=Test",
    "-c",
    "user.email=test@example.com",
  ];
  await run("git", "init", "--bare", repository);
  await run("git", ...git, "add", "--all");
  await run("git", ...git, "commit", "--quiet", "--no-gpg-sign", "--message=Test");
  await writeFile(path.join(cwd, "package.json"), "{}");
  await run("npm", "install", "--prefer-offline", "--no-audit", "--no-fund", `git+file://${repository}`);
  // This is what --omit=optional leaves out. The build itself needs optional packages.
  const { packages } = JSON.parse(await readFile(path.join(cwd, "package-lock.json"), "utf8"));
  for (const place of Object.keys(packages).filter((each) => packages[each].optional))
    await rm(path.join(cwd, place), { recursive: true, force: true });

  const bin = path.join(cwd, "node_modules/.bin/salvage");
  expect((await launch(undefined, ["serve"], { cwd, bin }).finished).stderr).toContain("Set DATABASE_URL");
  const server = launch(url, ["serve", "--port", "0"], { cwd, bin });
  onTestFinished(async () => void (await server.stop()));
  const [, address] = await server.printed(/is ready at (\S+)\n/);
  const { text } = await send(`${address}/set-up`);
  expect(text).toContain("This database has no admin yet");
  expect((await send(address + /\/_next\/static\/[^"]+\.css/.exec(text)[0])).status).toBe(200);
  expect((await server.stop()).status).toBe(0);
}, 900_000);
