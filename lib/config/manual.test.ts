import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import path from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { discard } from "@/lib/bin/discard/discard";
import { examples } from "@/test/pages";
import { attach } from "@/test/salvage";
import { loadConfig } from "./load";

test("the manual's config and callback do what it says", async () => {
  const [config] = examples("docs/configuration.md", "ts");
  const callback = examples("docs/business-rules.md", "ts").at(-1);
  const folder = await mkdtemp(path.join(tmpdir(), "salvage-config-"));
  onTestFinished(() => rm(folder, { recursive: true }));
  const file = path.join(folder, "salvage.config.ts");
  await writeFile(file, config.replace("{ eq }", "{ eq, sql }").replace("guards:", `${callback} guards:`));
  const { system } = await attach(
    `create table accounts (id int primary key, name text, role text, tax_number text, owner_id int, shop_id int,
      deleted_by_id int, deleted_at timestamptz);
    create table invoices (id int primary key, account_id int references accounts, paid boolean, deleted_at timestamptz);
    create table notes (id int primary key, subject_type text, subject_id int, deleted_at timestamptz);
    insert into accounts (id, role) values (1, 'admin'), (2, 'member'), (3, 'member');
    insert into invoices values (1, 2, false), (2, 3, true); insert into notes values (1, 'Account', 3), (2, 'Other', 3)`,
    await loadConfig(file),
  );

  const { rows, failed, retentionDays } = await discard(system, { resource: "accounts", keys: ["1", "2", "3"] });

  expect([rows, retentionDays]).toEqual([{ accounts: 1, invoices: 1, notes: 1 }, 90]);
  expect(failed.map(({ reason }) => reason).sort()).toEqual([
    "Admin accounts are never discarded.",
    "This account has unpaid invoices.",
  ]);
});
