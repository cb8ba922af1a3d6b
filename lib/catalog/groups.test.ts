import { expect, test } from "vitest";
import { attach } from "@/test/salvage";

const tables = (names: string) =>
  names
    .split(/\s+/)
    .map((name) => `create table ${name} (id int primary key);`)
    .join("");

/** By name: the heading, the name under it, the label and the noun. */
async function namesIn(setup: string, config?) {
  const { resources } = await (await attach(setup, config)).installation.catalog();
  return Object.fromEntries(
    resources.map(({ name, group, shortLabel, label, noun }) => [name, [group, shortLabel, label, noun.one]]),
  );
}

test("an app's prefix becomes a heading, and run-together names are parted by the database's own words", async () => {
  const names = await namesIn(
    `${tables(`circuits_circuit circuits_circuitgroupassignment circuits_termination circuits_tag ipam_ipaddress
      ipam_tag ipam_role social_auth_code social_auth_username`)}
    alter table circuits_circuit add group_id int, add term text, add username text, add user_id int, add name text, add address text`,
    { resources: [{ table: "ipam_role", group: "People" }] },
  );
  expect(names).toEqual({
    circuits_circuit: ["Circuits", "Circuits", "Circuits", "circuit"],
    circuits_circuitgroupassignment: [
      "Circuits",
      "Circuit group assignments",
      "Circuit group assignments",
      "circuit group assignment",
    ],
    circuits_tag: ["Circuits", "Tags", "Tags (Circuits)", "tag"],
    circuits_termination: ["Circuits", "Terminations", "Terminations", "termination"],
    ipam_ipaddress: ["IPAM", "IP addresses", "IP addresses", "IP address"],
    ipam_role: ["People", "Roles", "Roles", "role"],
    ipam_tag: ["IPAM", "Tags", "Tags (IPAM)", "tag"],
    social_auth_code: ["Social auth", "Codes", "Codes", "code"],
    social_auth_username: ["Social auth", "Usernames", "Usernames", "username"],
  });
});

test("a shared first word makes a group only among many tables, and those keep their whole nouns", async () => {
  const few = `create schema billing; ${tables("invoices invoice_lines invoice_notes billing.invoices")}`;
  expect(await namesIn(few)).toMatchObject({
    invoice_lines: [null, "Invoice lines", "Invoice lines", "invoice line"],
    invoices: [null, "Invoices", "Invoices", "invoice"],
    "billing.invoices": ["Billing", "Invoices", "Invoices (Billing)", "invoice"],
  });
  const many = few + tables(Array.from({ length: 25 }, (_, n) => `other${n}`).join(" "));
  expect(await namesIn(many)).toMatchObject({
    invoice_lines: ["Invoices", "Lines", "Invoice lines", "invoice line"],
    invoices: ["Invoices", "Invoices", "Invoices", "invoice"],
  });
});
