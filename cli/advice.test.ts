import { execFileSync } from "node:child_process";
import { expect, test } from "vitest";
import { discard } from "@/lib/bin/discard/discard";
import { restore } from "@/lib/bin/restore/restore";
import { salvage } from "@/test/command";
import { attach } from "@/test/salvage";

/** Runs a command that is refused, and then again with its advice as a shell reads it. Gives the advice. */
async function followAdvice(url: string, args: string[]) {
  const { status, stdout } = await salvage(url, args);
  expect(status).toBe(1);
  const advice = /run it again with: (.*)/.exec(stdout)?.[1];
  expect(stdout.replace(advice, "")).not.toMatch(/--\w/);
  const words = execFileSync("sh", ["-c", `printf '%s\\n' ${advice}`], { encoding: "utf8" })
    .trim()
    .split("\n");
  expect((await salvage(url, [...args, ...words])).status).toBe(0);
  return advice;
}

test("a discard's advice gets past every blocker, also those under the first, and names each flag once", async () => {
  const { url, column } = await attach(`create table users (id int primary key);
    create table crons (id int primary key, user_id int not null references users on delete set null);
    create table runs (id int primary key, cron_id int references crons);
    create table "Run's notes" (id int primary key, "a=b" int not null references runs on delete set null);
    insert into users values (1), (2); insert into crons values (1, 1), (2, 2);
    insert into runs values (1, 1); insert into "Run's notes" values (1, 1)`);
  expect(await followAdvice(url, ["discard", "users", "--all"])).toBe(
    String.raw`--rule crons.user_id=cascade --cascade --rule 'Run'\''s notes.a=b=cascade'`,
  );
  expect(await column("select id from users")).toEqual([]);
});

test("a restore's advice covers what its parents need, and no reason holds a flag", async () => {
  const { url, system, sql, column } = await attach(`create table users (id int primary key, nick text);
    create table notes (id int primary key, user_id int references users);
    insert into users values (1, 'a'); insert into notes values (1, 1)`);
  const { batch } = await discard(system, { resource: "notes", keys: ["1"] });
  await discard(system, { resource: "users", keys: ["1"] });
  await sql`alter table users drop nick`;
  const { failed } = await restore(system, { selection: { filter: {} } });
  expect(failed.map(({ reason }) => reason.includes("--"))).toEqual([false, false]);
  expect(await followAdvice(url, ["restore", "--batch", batch])).toBe("--with-parents --drop-missing");
  expect(await column("select id from notes")).toEqual(["1"]);
});

test("no flag is advised to a purge, or where it would only lead to another refusal", async () => {
  const { url } = await attach(`create table users (id int primary key, deleted_at timestamptz);
    create table teams (id int primary key);
    create table notes (id int primary key, user_id int references users, team_id int references teams);
    insert into users values (1, '2020-01-01'); insert into teams values (1); insert into notes values (1, 1, 1);
    alter table notes add check (id > 1) not valid`);
  for (const args of [["purge"], ["discard", "teams", "1"]]) {
    const { stdout } = await salvage(url, args);
    expect(stdout).toContain("1 note still refers to it");
    expect(stdout).not.toContain("--");
  }
});

test("a blocked record names every table that blocks it, counted over all of its rows", async () => {
  const { system } = await attach(`create table users (id int primary key);
    create table invoices (id int primary key, user_id int references users);
    create table posts (id int primary key, user_id int references users on delete cascade);
    create table votes (id int primary key, post_id int references posts);
    insert into users values (1), (2); insert into invoices values (1, 1), (2, 2); insert into posts values (1, 1), (2, 1);
    insert into votes select n, 1 + n % 2 from generate_series(1, 500) n`);
  const [first, second] = (await discard(system, { resource: "users", keys: ["1", "2"] })).failed;
  expect(first.blockers).toEqual([
    { table: "invoices", relation: "invoices.user_id", count: 1 },
    { table: "votes", relation: "votes.post_id", count: 500 },
  ]);
  expect(first.reason).toMatch(
    /^1 invoice still refers to it by invoices.user_id.* 500 votes still refer .* 497 more\./,
  );
  expect(second.blockers).toEqual([{ table: "invoices", relation: "invoices.user_id", count: 1 }]);
});
