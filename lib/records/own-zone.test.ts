import { sql } from "drizzle-orm";
import { expect, test } from "vitest";
import { listActivity } from "@/lib/activity/activity";
import { importText } from "@/test/files";
import { attach } from "@/test/salvage";
import { createRecord } from "./create";
import { runAction } from "./custom-action";
import { duplicateRecord } from "./duplicate";
import { revertChange } from "./revert";
import { updateRecord, updateRecords } from "./update";
import { transitionRecord } from "./workflow";

const inTokyo = `do $$ begin execute format('alter database %I set timezone = ''Asia/Tokyo''', current_database()); end $$;`;

test("defaults and triggers see the database's own zone in every kind of write", async () => {
  const salvage = await attach(
    `${inTokyo} create table notes (id serial primary key, title text, state text default 'new',
      created_at timestamp default now());
    create table seen (zone text);
    create function note_zone() returns trigger language plpgsql as $$
      begin insert into seen values (current_setting('TimeZone')); return new; end $$;
    create trigger note_zone before insert or update on notes for each row execute function note_zone()`,
    {
      resources: [
        {
          table: "notes",
          workflow: { column: "state", transitions: [{ name: "close", from: "new", to: "closed" }] },
          actions: [
            {
              name: "touch",
              allow: () => true,
              run: async ({ tx }) => void (await tx.execute(sql`update notes set title = title where id = 1`)),
            },
          ],
        },
      ],
    },
  );
  const { system } = salvage;
  const selection = { keys: ["1"] };
  await createRecord(system, "notes", { title: "a" });
  await duplicateRecord(system, "notes", { key: "1", values: {}, children: [] });
  await updateRecord(system, "notes", "1", { values: { title: "b" } });
  await revertChange(system, "notes", "1", (await listActivity(system)).events[0].id);
  await updateRecords(system, "notes", { selection, values: { title: "c" } });
  await transitionRecord(system, "notes", "1", "close");
  await runAction(system, "notes", { action: "touch", selection });
  await importText(system, "notes", "id,title\n1,d\n9,e", { update: true });

  expect(await salvage.column("select zone from seen")).toEqual(Array(9).fill("Asia/Tokyo"));
  const recent = "localtimestamp - created_at < '1 hour'";
  expect(await salvage.column(`select ${recent} from notes`)).toEqual(["t", "t", "t"]);
});

test("keys, typed input and the history stay in UTC there", async () => {
  const salvage = await attach(`${inTokyo} create type stamp as (at timestamptz);
    create table slots (at timestamptz primary key, note text, times timestamptz[], during tstzrange, made stamp)`);
  const { system } = salvage;
  const given = (time) => ({ times: `{"${time}"}`, during: `["${time}",)`, made: `("${time}")` });
  const stored = (at) =>
    salvage.column(`select array[times[1], lower(during), (made).at]::text from slots where at = '${at}'`);
  const threeTimes = (time) => [`{"${time}","${time}","${time}"}`];

  const { key } = await createRecord(system, "slots", { at: "2030-01-01 00:00", ...given("2030-01-01 01:00") });
  expect(key).toBe("2030-01-01 00:00:00+00");
  expect(await stored(key)).toEqual(threeTimes("2030-01-01 10:00:00+09"));

  await updateRecord(system, "slots", key, { values: given("2030-01-01 02:00") });
  expect(await stored(key)).toEqual(threeTimes("2030-01-01 11:00:00+09"));
  const [{ id, differences }] = (await listActivity(system, { filter: { action: "updated" } })).events;
  const after = Object.fromEntries(differences.map((each) => [each.field.name, each.after.text]));
  expect(after).toEqual(given("2030-01-01 02:00:00+00"));
  await revertChange(system, "slots", key, id);

  const request = { key: "2030-01-01 00:00", values: { at: "2031-01-01 00:00" }, children: [] };
  const copy = await duplicateRecord(system, "slots", request);
  expect(await stored(copy.key)).toEqual(threeTimes("2030-01-01 10:00:00+09"));

  const lines = [key, copy.key, "2032-01-01 00:00:00+00"].map((at) => `${at},imported,(2030-01-01 03:00)`);
  const imported = await importText(system, "slots", ["at,note,made", ...lines].join("\n"), { update: true });
  expect(imported).toMatchObject({ created: 1, updated: 2, problems: [] });
  expect(await salvage.column("select distinct note || made from slots")).toEqual([
    'imported("2030-01-01 12:00:00+09")',
  ]);
  expect(await salvage.column("select k from salvage.event_keys, unnest(keys) k where k not like '%+00'")).toEqual([]);
});
