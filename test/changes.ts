import { protect } from "@/lib/capture/protect";
import { attach } from "./salvage";

const schema = `
  create table colours (id int primary key, name text);
  create table items (
    id int primary key, shop text, owner int, name text, price numeric, colour_id int references colours,
    password text, notes text
  );
  insert into colours values (1, 'Red'), (2, 'Green');
  insert into items values
    (1, 'north', 7, 'Anvil', 10, 1, 'secret-1'), (2, 'north', 8, 'Broom', 20, 1, 'secret-2'),
    (3, 'south', 7, 'Chair', 30, 2, 'secret-3'), (4, 'south', 8, 'Drill', 40, 2, 'secret-4')`;

const items = { table: "items", tenant: "shop", owner: "owner", columns: { notes: { hidden: true } } };

/** Two shops with two items each, and shared colours, all watched. The manager and support are the northern shop's. */
export async function shops(more = "") {
  const salvage = await attach(`${schema}; ${more}`, { resources: [items, { table: "colours", shared: true }] });
  await protect(salvage.system, { tables: "all", changes: true });
  const north = await salvage.addTenant("North", "north");
  await salvage.addTenant("South", "south");
  return {
    ...salvage,
    north,
    admin: await salvage.as("admin"),
    manager: await salvage.as("manager", { tenantId: north.id }),
    /** They own item 1. */
    support: await salvage.as("support", { tenantId: north.id, externalId: "7" }),
    /** One transaction of the owner's app. */
    async outside(statements: string, application = "billing") {
      await salvage.sql.unsafe(`set local application_name = '${application}'; ${statements}`);
    },
  };
}
