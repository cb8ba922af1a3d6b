import { sql } from "drizzle-orm";
import { describe, expect, test } from "vitest";
import { addTeam } from "@/lib/auth/teams";
import { discard } from "@/lib/bin/discard/discard";
import { hold } from "@/lib/bin/hold/hold";
import { permissions } from "@/lib/config/access";
import { isRefusal } from "@/lib/core/refusal";
import { shareRecord } from "@/lib/records/sharing";
import { updateRecord } from "@/lib/records/update";
import { saveAccess } from "@/lib/settings/access";
import { switchReadOnly } from "@/lib/settings/installation";
import { others } from "@/test/permissions/by-role";
import { needs, onRows, rows } from "@/test/permissions/on-rows";
import { attach } from "@/test/salvage";
import { operations } from "./operations";

const roles = ["viewer", "support", "manager", "admin"] as const;

// The user is "me". They own a row in the other tenant too, which must not help them.
const setup = `
  create table notes (id text primary key, name text, body text, owner text, shop text, state text default 'open', deleted_at timestamptz);
  create table replies (id serial primary key, note_id text references notes on delete cascade);
  create table before_all (like notes);
  insert into notes (id, name, owner, shop) select id, 'Secret of ' || id,
    case when id in ('own', 'other-tenant') then 'me' else 'you' end, case when id = 'other-tenant' then 'south' else 'north' end
  from unnest('{${rows}}'::text[]) id;
  insert into before_all table notes;
  create table moved (id int primary key); insert into moved values (1)`;

const config = {
  approvals: { discardAbove: 100 },
  resources: [
    {
      table: "notes",
      owner: "owner",
      tenant: "shop",
      workflow: { column: "state", transitions: [{ name: "close", from: "open", to: "closed" }] },
      actions: [
        {
          name: "touch",
          allow: () => true,
          run: async ({ tx, keys }) =>
            void (await tx.execute(sql`update notes set body = 'Touched' where id in ${keys}`)),
        },
      ],
    },
    { table: "replies", owner: { through: "note_id" }, tenant: { through: "note_id" } },
  ],
};

const everythingThatMayChange = `select concat((select array_agg(n order by id) from notes n), (select count(*) from replies),
  (select count(*) from salvage.grants), (select count(*) from salvage.holds))`;

test("every operation has a row in the table", () => {
  const covered = new Set([...onRows, ...others].map(({ name }) => name));
  expect([...covered].sort()).toEqual(Object.keys(operations).sort());
});

describe.each([false, true])("with read-only mode %s", (readOnly) => {
  test.each(roles)("%s reaches exactly the rows and operations that the table says", (role) =>
    tryAll(role, { readOnly }),
  );
});

test.each([
  ["manager", "manager", "read", "resources"],
  ["support", "team:Mine", "create", "schema"],
  ["manager", "team:Mine", "edit", "resources"],
  ["support", "support", "discard", "resources"],
  ["manager", "manager", "export", "schema"],
  ["admin", "team:Mine", "read", "schema"],
])("%s under a rule for %s that lacks %s, made for the %s, loses just that", (role, subject, withheld, where) => {
  const target = where === "schema" ? { schema: "public" } : { resources: ["notes", "replies"] };
  const left = withheld === "read" ? [] : permissions.filter((each) => each !== withheld);
  // Access never applies to admins.
  return tryAll(role, {
    rule: { ...target, subject, permissions: left },
    withheld: role === "admin" ? null : withheld,
  });
});

async function tryAll(role, { readOnly = false, rule = null, withheld = null }) {
  const salvage = await attach(setup, config);
  const { system } = salvage;
  const tenants = [await salvage.addTenant("North", "north"), await salvage.addTenant("South", "south")];
  const teams = [];
  for (const { id } of tenants) teams.push((await addTeam(system, { name: "Everyone", tenantId: id })).id);
  const { id: teamId } = await addTeam(system, { name: "Mine", tenantId: tenants[0].id });
  const current = await salvage.as(
    role,
    role === "admin" ? { teamId } : { externalId: "me", tenantId: tenants[0].id, teamId },
  );
  for (const key of rows) await updateRecord(system, "notes", key, { values: { body: `Secret of ${key}, edited` } });
  for (const access of ["read", "write"] as const)
    await shareRecord(system, { resource: "notes", key: `granted-${access}`, grantee: teamId, access });
  // With a moved row in the bin, an uninstall that is let in still refuses.
  await discard(system, { resource: "moved", keys: ["1"] });

  async function prepare(inBin: boolean, held: boolean) {
    await switchReadOnly(system, { on: false });
    if (rule && inBin) await saveAccess(system, { ...rule, permissions: null });
    await salvage.sql.unsafe(`delete from notes; insert into notes table before_all;
        delete from salvage.holds; delete from salvage.items where state <> 'moved'`);
    if (inBin) {
      await discard(role === "viewer" ? system : current, { resource: "notes", keys: ["own"] });
      await discard(system, { resource: "notes", keys: rows.slice(1) });
    }
    if (held) {
      await hold(system, { resource: "notes", keys: rows }, "Court order");
    }
    if (rule && inBin) await saveAccess(system, rule);
    await switchReadOnly(system, { on: readOnly });
  }
  if (rule) await saveAccess(system, rule);
  const answer = (promise) =>
    promise.catch((error) =>
      isRefusal(error) ? { code: error.code, said: [error.message, error.details] } : Promise.reject(error),
    );

  const [found, expected] = [{}, {}];
  for (const [index, { name, shows, changes, inBin = false, held = false, changesBefore, run }] of onRows.entries()) {
    await prepare(inBin, held);
    const isWithheld = withheld === "read" || withheld === needs[name];
    const reached = [];
    for (const key of rows) {
      await salvage.sql`delete from notes where id = 'copy'`;
      if (changesBefore) await switchReadOnly(system, { on: false });
      const made = await changesBefore?.(system, key);
      if (changesBefore) await switchReadOnly(system, { on: readOnly });
      const before = await salvage.column(everythingThatMayChange);
      const told = JSON.stringify((await answer(run(current, key, { teams, system, made }))) ?? null);
      const changed = (await salvage.column(everythingThatMayChange))[0] !== before[0];
      if (shows ? told.includes(`Secret of ${key}`) : changed) reached.push(key);
      if (shows) expect(changed).toBe(false);
      for (const other of rows.filter((each) => withheld === "read" || !onRows[0].shows[role].includes(each)))
        expect(told, `${name} on ${key}`).not.toContain(`Secret of ${other}`);
    }
    found[`${index} ${name}`] = reached;
    expected[`${index} ${name}`] = isWithheld ? [] : shows ? shows[role] : readOnly ? [] : changes[role];
  }
  for (const [index, { name, least, writes, run }] of (rule ? [] : others).entries()) {
    const code = (await answer(run(current)))?.code;
    found[`other ${index} ${name}`] = ["forbidden", "read-only"].includes(code) ? code : "let in";
    expected[`other ${index} ${name}`] =
      roles.indexOf(role) < roles.indexOf(least) ? "forbidden" : writes && readOnly ? "read-only" : "let in";
  }
  expect(found).toEqual(expected);
}
