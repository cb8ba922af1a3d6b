import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { salvage } from "@/test/command";
import { createDatabase } from "@/test/database";

async function setUp() {
  const database = await createDatabase("create table notes (id int primary key); insert into notes values (1)");
  const cwd = mkdtempSync(path.join(tmpdir(), "salvage-env-"));
  onTestFinished(() => database.drop().then(() => rmSync(cwd, { recursive: true, force: true })));
  const write = (name: string, content: string | Buffer) => writeFileSync(path.join(cwd, name), content);
  return { ...database, cwd, write };
}

test("--env-file gives the database and the other settings, as shells, editors and PowerShell write them", async () => {
  const { url, cwd, write } = await setUp();
  const withHash = `${url}?application_name=a#b&sslmode=prefer`;
  const text = `\ufeff# Ours\r\nexport DATABASE_URL=${withHash}#c # live\r\n  # READ_ONLY=false\r\nREAD_ONLY="1"\r\n`;
  for (const content of [text, Buffer.from(text, "utf16le")]) {
    write("app.env", content);
    const { stderr } = await salvage(undefined, ["bin", "--env-file", "app.env"], { cwd });
    expect(stderr).toContain('sslmode is "prefer#c"');
  }
  write("app.env", text.replace("#c", ""));
  const refused = await salvage(undefined, ["--env-file=app.env", "discard", "notes", "1", "--json"], { cwd });
  expect(refused.json.error.code).toBe("read-only");
});

test("a variable that is set already wins over the file, and Salvage says so", async () => {
  const { url, cwd, write } = await setUp();
  write("app.env", `DATABASE_URL=${url}_other`);
  expect(await salvage(url, ["bin", "--env-file", "app.env"], { cwd })).toMatchObject({
    status: 0,
    stderr: "DATABASE_URL is set in the environment, so the one in app.env is not used.\n",
  });
  expect((await salvage(url, ["bin", "--env-file", "none.env"], { cwd })).stderr).toContain("none.env");
});

test("neither .env nor the PG variables lead a command away from the demo, which hints at the file", async () => {
  const { url, cwd, write } = await setUp();
  write(".env", `DATABASE_URL=${url}`);
  const env = { PGHOSTADDR: "127.0.0.2", PGSSLMODE: "require" };
  const { json, stderr } = await salvage(undefined, ["resources", "--json"], { cwd, env });
  expect(json.map(({ name }) => name)).toContain("accounts");
  expect(stderr).toBe("This is the demo. To use the DATABASE_URL in .env, add --env-file .env.\n");
  write("app.env", `POSTGRES_URL=${url}`);
  const other = await salvage(undefined, ["resources", "--env-file", "app.env"], { cwd });
  expect(other.stderr).toBe("This is the demo, since app.env has no DATABASE_URL.\n");
  write(".env", "");
  const plain = await salvage(undefined, ["protect", "--all"], { cwd });
  expect(plain.stderr).toBe("This is the demo, and not your database. To use your own, set DATABASE_URL.\n");
});
