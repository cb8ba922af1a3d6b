// An admin meets tables that change rows by themselves, or that have changed since the discard.
import { trigger } from "@/test/triggers";
import { expect, test } from "./support/fixtures";

const members = `create table members (id int primary key, name text, fee int);
  insert into members values (1, 'Ada', 1999), (2, 'Bo', 1999);`;

test("a preview says that a trigger will be switched off, and Undo brings the row back as it was", async ({
  attach,
}) => {
  const db = await attach(members + trigger("double", "before insert or update on members", "new.fee := new.fee * 2"));
  const before = await db.checksums();
  const app = await db.signIn("admin");

  await (await app.list("members")).button("Discard Ada").click();
  await expect(app.dialog).toContainText("The trigger double on members is switched off during the restore");
  await app.confirm("Discard 1 member");
  await app.toast("Discarded 1 member.").getByRole("button", { name: "Undo" }).click();

  await expect(app.toast(/^Restored/)).toContainText("switched off");
  expect(await db.checksums()).toEqual(before);
});

test("a record that cannot come back as it is goes, and returns, only once the changes are accepted", async ({
  attach,
}) => {
  const db = await attach(`${members}
    create rule surcharge as on insert to members do also update members set fee = 5 where id = new.id;
    create rule fixed as on update to members where old.fee = 5 do instead nothing`);
  const app = await db.signIn("admin");

  await (await app.list("members")).button("Discard Ada").click();
  await expect(app.dialog.getByRole("list", { name: "Refusals" })).toContainText(
    /rules .*surcharge on members.*"fee".*from “1999” to “5”/,
  );
  await app.expectAccessible(app.dialog);
  await app.button("Accept the changes").click();
  await app.confirm("Discard 1 member");

  await (await app.bin()).restore("Ada");
  await expect(app.dialog).toContainText(/Ada could not be restored.*from “1999” to “5”/s);
  await app.confirm("Restore it, and accept the changes");
  await expect(app.toast(/^Restored/)).toBeVisible();
  expect(await db.column("select fee from members order by id")).toEqual(["5", "1999"]);
});

test("a value whose column has another type by now is shown, and returns once that is confirmed", async ({
  attach,
}) => {
  const db = await attach(members);
  const app = await db.signIn("admin");
  await (await app.list("members")).discard("Ada");
  await db.sql`alter table members alter fee type numeric(10,2) using fee / 100.0`;

  await (await app.bin()).restore("Ada");
  await expect(app.dialog).toContainText("from integer to numeric(10,2), so the stored “1999” returns as “1999.00”");
  expect(await db.column("select count(*) from members")).toEqual(["1"]);
  await app.confirm("Restore it with the new type");

  await expect(app.toast(/^Restored/)).toBeVisible();
  expect(await db.column("select fee from members order by id")).toEqual(["1999.00", "19.99"]);
});
