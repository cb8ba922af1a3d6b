import { expect, test } from "vitest";
import { watch } from "@/test/undo";

const grants = `create table kinds (id int primary key, name text unique);
  create table groups (id int primary key);
  create table rights (id int primary key, kind_id int references kinds on delete cascade);
  create table grants (id int primary key, group_id int references groups on delete cascade,
    right_id int references rights on delete cascade);
  insert into kinds values (1, 'post'); insert into groups values (1); insert into rights values (1, 1);
  insert into grants values (1, 1, 1)`;

test("a row that waits in the bin for its other parent is not counted as restored", async () => {
  const { outside, undo, rows } = await watch(grants);
  const ofGroups = await outside("delete from groups");
  const ofRights = await outside("delete from rights");

  for (const dryRun of [true, false]) {
    const { tables, rows: counts, notes } = await undo(ofGroups, { dryRun });
    expect([tables, counts]).toEqual([{ groups: { inserted: 1, updated: 0, deleted: 0 } }, { groups: 1 }]);
    expect(notes).toEqual([expect.stringMatching(/^1 related row stays in the bin, because it also needs another/)]);
  }
  expect(await rows("grants")).toEqual([]);
  await undo(ofRights);
  expect(await rows("grants")).toEqual(["(1,1,1)"]);
});

test("a row whose other parent returns later in the same undo is not said to wait", async () => {
  const { outside, undo, rows } = await watch(grants);
  const batches = [
    await outside("delete from groups"),
    await outside("delete from kinds"),
    await outside("insert into kinds values (2, 'post')"),
  ];
  expect(await undo(batches)).toMatchObject({ tables: { grants: { inserted: 1 } }, notes: [] });
  expect(await rows("grants")).toEqual(["(1,1,1)"]);
});
