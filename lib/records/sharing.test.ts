import { expect, test } from "vitest";
import { attach } from "@/test/salvage";
import { listRecords } from "./list";
import { shareRecord, unshareRecord } from "./sharing";
import { updateRecord } from "./update";

test("a grant to a team reaches the rows owned through the record, as far as it goes and until it is taken back", async () => {
  const salvage = await attach(
    `create table clients (id int primary key, name text, owner_id int);
    create table notes (id int primary key, title text, client_id int references clients);
    insert into clients values (1, 'Shared', 1), (2, 'Private', 1); insert into notes values (1, 'A', 1), (2, 'B', 2)`,
    {
      resources: [
        { table: "clients", owner: "owner_id" },
        { table: "notes", owner: { through: "client_id" } },
      ],
    },
  );
  const [{ id: teamId }] = await salvage.sql`insert into salvage.teams (name) values ('Night shift') returning id`;
  const [owner, member] = [
    await salvage.as("support", { externalId: "1" }),
    await salvage.as("support", { externalId: "2", teamId }),
  ];
  const grant = { resource: "clients", key: "1", grantee: teamId };
  const seen = async () => (await listRecords(member, "notes")).rows.map(({ label }) => label);
  const edit = () => updateRecord(member, "notes", "1", { values: { title: "Edited" } });

  await shareRecord(owner, { ...grant, access: "read" });
  expect(await seen()).toEqual(["A"]);
  await expect(edit()).rejects.toMatchObject({ code: "forbidden" });

  await shareRecord(owner, { ...grant, access: "write" });
  await edit();
  expect(await seen()).toEqual(["Edited"]);
  await expect(unshareRecord(member, grant)).rejects.toMatchObject({ code: "forbidden" });
  await expect(updateRecord(member, "clients", "1", { values: { owner_id: "2" } })).rejects.toThrow(
    /only shared with you/,
  );

  await unshareRecord(owner, grant);
  expect(await seen()).toEqual([]);
});
