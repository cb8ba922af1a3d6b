import { inspect } from "node:util";
import { expect, test } from "vitest";
import { discard } from "@/lib/bin/discard/discard";
import { restore } from "@/lib/bin/restore/restore";
import { withoutQuoted } from "@/lib/core/redact";
import { listRecords } from "@/lib/records/list";
import { updateRecord } from "@/lib/records/update";
import { exportRecords } from "@/lib/transfer/export/records";
import { discardOne } from "@/test/bin";
import { attach } from "@/test/salvage";

const people = `create table people (id int primary key, name text, ssn text);
  insert into people values (1, 'Ann', 'q"078-05-1120'), (2, 'Bob', '7')`;
const config = { resources: [{ table: "people", columns: { ssn: { masked: true } } }] };

test("a masked value that does not fit its retyped column fails its entry, which names the column alone", async () => {
  const salvage = await attach(
    `${people}; create type level as enum ('1'); create domain digits as text check (value ~ '^[0-9]+$')`,
    config,
  );
  await discard(salvage.system, { resource: "people", keys: ["1", "2"] });

  for (const type of ["integer", "uuid", "date", "jsonb", "level", "digits", "character varying(3)", "integer[]"]) {
    await salvage.sql.unsafe(`alter table people alter ssn type ${type} using null`);
    for (const dryRun of [true, false]) {
      const { failed } = await restore(salvage.system, { selection: { resource: "people", keys: ["1"] }, dryRun });
      expect(failed.map(({ reason }) => reason)).toEqual([
        `The stored value of "ssn" in "people" does not fit the column's type, which is now ${type}. ` +
          "The value is not shown. Give the column a type that it fits, then restore again.",
      ]);
    }
  }
  await salvage.sql`alter table people alter ssn type int using null`;
  expect(await restore(salvage.system, { selection: { filter: {} } })).toMatchObject({ restored: 1, failedCount: 1 });
});

test("the value of a retyped column beside a masked one is still shown", async () => {
  const salvage = await attach(people, config);
  const entry = await discardOne(salvage, "people", "1");
  await salvage.sql`alter table people alter name type int using null`;

  const { failed } = await restore(salvage.system, entry);
  expect(failed[0].reason).toMatch(/^The stored value of "name" .* for type integer: "Ann"/);
});

test("a trigger's message keeps its own words, and its values too unless one may be masked", async () => {
  const salvage = await attach(
    `${people}; create table notes (id int primary key, person int); insert into notes values (1, 1);
    create function complain(text) returns void language plpgsql as $$ begin raise 'Bad: %', $1; end $$;
    create function ssn_of(int) returns text language sql as 'select ssn from people where id = $1';
    create function objects() returns trigger language plpgsql as 'begin end';
    create trigger objects before delete on people for each row execute function objects();
    create trigger objects before delete on notes for each row execute function objects()`,
    config,
  );
  const reasonFor = async (body: string, resource = "people") => {
    await salvage.sql.unsafe(`create or replace function objects() returns trigger language plpgsql as $f$
      begin ${body}; return old; end $f$`);
    const { failed } = await discard(salvage.system, { resource, keys: ["1"] });
    return failed[0].reason.replace("The database refused: ", "").replace(/\. The statement was on .*/, "");
  };
  const which = ' (it may quote the masked "ssn")';

  expect(await reasonFor("raise 'Too old to go: %', old.name")).toBe("Too old to go: Ann");
  expect(await reasonFor("if old.ssn <> '' then raise 'It''s 100%% needed'; end if")).toBe("It's 100% needed");
  expect(await reasonFor("raise 'No. % is in use', reverse(old.ssn)")).toBe(`No. [masked] is in use${which}`);
  expect(await reasonFor("raise 'Row %', to_jsonb(old)")).toBe(`Row [masked]${which}`);
  expect(await reasonFor("raise unique_violation using message = 'Has ' || old.ssn")).toBe(`Has [masked]${which}`);
  expect(await reasonFor("raise using message = format('%L!', old.ssn), errcode = '42501'")).toBe(`[masked]!${which}`);
  expect(await reasonFor("assert false, old.ssn")).toBe(`[masked]${which}`);
  expect(await reasonFor("perform complain(old.ssn)")).toBe(`Bad: [masked]${which}`);
  expect(await reasonFor("raise 'Of %', ssn_of(old.person)", "notes")).toBe(`Of [masked]${which}`);
  expect(await reasonFor("perform old.ssn::int")).toBe(`invalid input syntax for type integer: "[masked]"${which}`);
  expect(await reasonFor("execute 'select ' || old.ssn")).not.toContain("078");
  expect(await reasonFor("perform old.ssn, old.nothing")).toBe('record "old" has no field "nothing"');
});

test("an edit, a view and an error of an unusual class give no masked value away, in any field", async () => {
  const { system } = await attach(
    `${people}; create view numbered as select name from people where ssn::int > 0;
    create function objects() returns trigger language plpgsql as $$
      begin raise 'Has %', old.ssn using errcode = new.name, detail = old.ssn, hint = old.ssn; end $$;
    create trigger objects before update on people for each row execute function objects()`,
    config,
  );
  const attempts = [
    ...["P0001", "23514", "22000", "XX000", "U0001"].map(
      (name) => () => updateRecord(system, "people", "1", { values: { name } }),
    ),
    () => listRecords(system, "numbered"),
    () => exportRecords(system, "numbered", { format: "csv" }, async () => {}),
  ];
  for (const attempt of attempts) {
    const error = inspect(await attempt().catch((thrown) => thrown), { showHidden: true });
    expect(error).toContain("[masked]");
    expect(error).not.toContain("078-05");
  }
});

test("the config's own messages lose the masked values that its code was given", async () => {
  const validate = ({ record }) => ({ name: `${record.name} cannot have ${record.ssn}.` });
  const { system } = await attach(people, { resources: [{ ...config.resources[0], validate }] });

  await expect(updateRecord(system, "people", "1", { values: { name: "Anne" } })).rejects.toMatchObject({
    message: "Anne cannot have [masked].",
    details: { fields: { name: "Anne cannot have [masked]." } },
  });
});

test.each([
  ['value "99999999999" is out of range for type integer', 'value "[masked]" is out of range for type integer'],
  ["ungültige Eingabesyntax für Typ integer: »a« b«", 'ungültige Eingabesyntax für Typ integer: "[masked]"'],
  ["date field value out of range: 1980-13-45", "date field value out of range: [masked]"],
  ["index 4711 out of valid range, 0..3", "index [masked] out of valid range, [masked]"],
  ["division by zero", "division by zero"],
])("PostgreSQL's message %s loses its values", (message, expected) => {
  expect(withoutQuoted(message)).toBe(expected);
});
