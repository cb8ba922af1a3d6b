import { expect, test } from "vitest";
import { undo } from "@/lib/undo/undo";
import { shops } from "@/test/changes";
import { keyAfter } from "./key-after";

test("an undo's batch tells under which key it left a record, within the user's tenant", async () => {
  const { outside, admin, manager } = await shops();
  await outside("update items set id = id + 10, price = 0 where id in (1, 3); update items set price = 0 where id = 2");
  await outside("insert into items (id, shop) values (5, 'north'); update items set id = 6 where id = 5");
  const filter = { application: "billing" };
  const narrowed = await undo(admin, { filter: { ...filter, table: "items", key: "11" }, columns: ["price"] });
  expect(await keyAfter(manager, "items", "11", narrowed.batch)).toBe("11");

  const { batch } = await undo(admin, { filter });
  const found = await Promise.all(["11", "2", "6", "13"].map((key) => keyAfter(manager, "items", key, batch)));
  expect(found).toEqual(["1", "2", null, "13"]);
  expect(await keyAfter(admin, "items", "13", batch)).toBe("3");
});
