import assert from "node:assert/strict";
import { restore } from "salvage-admin";
import { command, type Bench } from "../bench";
import { Samples } from "../measure";
import { accounts, checksum, fill, ledger, moveToLedger } from "../tables";

const tables = ["bare", "logged", "protected"];
const setup = `${ledger} create table teams (id int primary key); create table deleted (id bigserial primary key, body jsonb);
  ${tables.map((name) => accounts(name, "move")).join("")}
  create table teams_too (id int primary key);
  create table members (id int primary key, team_id int references teams on delete set null, visits int);
  create table members_too (id int primary key, team_id int references teams_too on delete set null, visits int);
  create function keep_row() returns trigger language plpgsql as $$ begin insert into deleted (body) values (to_jsonb(old)); return null; end $$;
  create trigger keep_row after delete on logged for each row execute function keep_row()`;

export async function protect(bench: Bench): Promise<void> {
  const site = await bench.site(setup);
  const samples = new Samples();
  const { sql } = site;
  await command(site.env, ["protect", "protected", "teams", "members"]);
  const reset = async (rows: number): Promise<void> => {
    await sql.unsafe(`set local salvage.capture = off; ${tables.map((name) => fill(name, rows)).join("")}
      truncate ledger, deleted, members, members_too`);
    await site.vacuumAndCheckpoint();
  };
  const expectUndone = async (before: string): Promise<void> => {
    await restore(site.admin, { selection: { filter: {} } });
    assert.equal(await site.value(checksum("protected")), before);
  };

  for (let run = 0; run < 3; run++) {
    await reset(100_000);
    const before = await site.value(checksum("protected"));
    await samples.time("ledger", () => sql.unsafe(moveToLedger("bare")));
    await samples.time("bulk", () => sql`delete from protected`);
    await expectUndone(before);
  }
  samples.compare("DELETE of 100,000 protected rows, against moving them to a ledger", "bulk", "ledger", 1.5);

  await reset(22_000);
  const before = await site.value(checksum("protected"));
  for (let id = 1; id <= 2000; id++)
    for (const name of tables) await samples.time(name, () => sql`delete from ${sql(name)} where id = ${id}`);
  for (let run = 1; run <= 10; run++) {
    for (const name of tables) {
      const loop = `do $$ begin for n in ${run * 2000 + 1}..${run * 2000 + 2000} loop delete from ${name} where id = n; end loop; end $$`;
      await samples.time(`${name} loop`, () => sql.unsafe(loop));
    }
  }
  await expectUndone(before);
  samples.compare("DELETE of one row from a client, against a row trigger", "protected", "logged", 2);
  samples.compare("2,000 of them in a loop inside the server", "protected loop", "logged loop", 2);
  console.log(`With no trigger: ${samples.spread("bare")}, and ${samples.spread("bare loop")}`);

  // The worst case: a table whose links are watched has a trigger on UPDATE.
  for (let run = 0; run < 21; run++) {
    await sql.unsafe("set local salvage.capture = off; truncate members, members_too");
    for (const name of run % 2 ? ["members", "members_too"] : ["members_too", "members"]) {
      await samples.time(
        `insert ${name}`,
        () => sql`insert into ${sql(name)} select generate_series(1, 20000), null, 0`,
      );
      await samples.time(`update ${name}`, () => sql`update ${sql(name)} set visits = 1`);
    }
  }
  for (let id = 1; id <= 3000; id++)
    for (const name of id % 2 ? ["members", "members_too"] : ["members_too", "members"])
      await samples.time(`one ${name}`, () => sql`update ${sql(name)} set visits = 2 where id = ${id}`);
  samples.compare("INSERT of 20,000 rows, against no protection", "insert members", "insert members_too", 1.05);
  samples.compare("UPDATE of 20,000 rows with watched links", "update members", "update members_too", 1.05);
  samples.compare("UPDATE of one such row", "one members", "one members_too", 1.05);
}
