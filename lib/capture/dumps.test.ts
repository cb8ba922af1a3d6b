import { execFileSync } from "node:child_process";
import { expect, onTestFinished, test } from "vitest";
import { installed, salvage as command } from "@/test/command";
import { createDatabase } from "@/test/database";
import { canDump } from "@/test/dump";
import { examples } from "@/test/pages";
import { attach } from "@/test/salvage";

test.runIf(canDump && installed("psql"))("protect points to recipes that give a dump which loads", async () => {
  const { url, sql } = await attach(`create table posts (id int primary key, cover oid);
    create table links (id int primary key, post_id int references posts on delete set null);
    insert into posts values (1), (2), (3)`);
  expect((await command(url, ["protect", "--all"])).stdout).toContain('"Dumps" in docs/protect.md');
  await sql`delete from posts where id = 3`;

  const [withSalvage, without] = examples("docs/protect.md", "sh").filter((code) => code.startsWith("pg_dump"));
  const copyBy = async (recipe: string) => {
    const copy = await createDatabase(undefined, { bare: true });
    onTestFinished(copy.drop);
    const env = { ...process.env, DATABASE_URL: url, COPY_URL: copy.url };
    execFileSync("bash", ["-o", "pipefail", "-c", recipe], { env, stdio: "pipe" });
    expect((await copy.sql`delete from posts where id = 1`).count).toBe(1);
    return copy;
  };

  const protectedCopy = await copyBy(withSalvage);
  expect((await command(protectedCopy.url, ["bin", "--json"])).json.entries).toMatchObject([
    { table: "posts", key: "1" },
  ]);
  const plainCopy = await copyBy(without);
  expect(await plainCopy.sql`select from pg_trigger where not tgisinternal`).toHaveLength(0);
});
