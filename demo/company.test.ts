import { afterAll, expect, test } from "vitest";
import { createDatabase } from "@/test/database";
import { createCompany } from "./company";

const { url, sql, drop } = await createDatabase();
afterAll(drop);

test("the company is created once, and its invoices add up", async () => {
  await Promise.all([createCompany(url), createCompany(url)]);

  expect(await sql`select count(*)::int from accounts`).toEqual([{ count: 400 }]);
  expect(
    await sql`select id from invoices where total <> (select sum(amount) from invoice_lines where invoice_id = invoices.id)`,
  ).toEqual([]);
  expect(await sql`insert into shops (name, city) values ('Third', 'Rome') returning id`).toEqual([{ id: 3 }]);
});
