// Salvage's own tables are reached through their Drizzle schemas, and each is written by one module.
import { readdirSync, readFileSync } from "node:fs";
import { getTableName, is, Table } from "drizzle-orm";
import { PgDialect } from "drizzle-orm/pg-core";
import { expect, test } from "vitest";
import * as handles from "@/db/handles";
import * as schema from "@/db/schema";

const owners = {
  "lib/approvals/approvals.ts": ["approvals"],
  "lib/auth/": [
    "idempotency_keys",
    "links",
    "second_factors",
    "secrets",
    "set_up_tokens",
    "sign_ins",
    "teams",
    "throttles",
    "tokens",
    "users",
  ],
  "lib/capture/inbox.ts": ["captured_changes", "captured_rows", "captures"],
  "lib/catalog/registry.ts": ["tables"],
  "lib/config/settings.ts": ["settings"],
  "lib/door/outbox.ts": ["deliveries"],
  "lib/door/tally.ts": ["operation_counts"],
  "lib/jobs/heartbeat.ts": ["workers"],
  "lib/journal/batches.ts": ["batches"],
  "lib/journal/changes.ts": ["changes"],
  "lib/journal/counts.ts": ["batch_counts", "journal_hours"],
  "lib/journal/events.ts": ["event_keys", "event_values", "events"],
  "lib/journal/shapes.ts": ["shapes"],
  "lib/journal/undone.ts": ["undone"],
  "lib/records/saved-views.ts": ["saved_views"],
  "lib/runs/files.ts": ["run_chunks", "run_files"],
  "lib/runs/rows.ts": ["runs"],
  "lib/store/grants.ts": ["grants"],
  "lib/store/holds.ts": ["holds"],
  "lib/store/items.ts": ["items"],
  "lib/store/large-objects.ts": ["large_object_uses", "large_objects"],
  "lib/tenants/tenants.ts": ["tenants"],
  "lib/webhooks/endpoints.ts": ["endpoints"],
};

function sources(...folders: string[]): [file: string, code: string][] {
  return folders
    .flatMap((folder) => readdirSync(folder, { recursive: true }).map((name) => `${folder}/${name}`))
    .filter((file) => /(?<!\.test)\.tsx?$/.test(file))
    .map((file) => [file, readFileSync(file, "utf8").replace(/^\s*(\/\/|\/?\*).*/gm, "")]);
}

function tableOf(exported) {
  if (is(exported, Table)) return getTableName(exported);
  return exported?.source && /^"salvage"\."(\w+)"$/.exec(new PgDialect().sqlToQuery(exported.source).sql)?.[1];
}

/** The tables that a file inserts into, updates or deletes from, by the builder or in SQL. */
function tablesWritten(code: string): string[] {
  const known = new Map<string, string>();
  for (const [, names, from] of code.matchAll(/import \{([^}]*)\} from "@\/db\/(schema|handles)"/g)) {
    for (const [, name, alias = name] of names.matchAll(/(\w+)(?: as (\w+))?/g))
      known.set(alias, tableOf({ schema, handles }[from][name]));
  }
  for (const [, name, of] of code.matchAll(/const (\w+) = (?:handle|aliased)\((\w+)/g))
    if (known.has(of)) known.set(name, known.get(of));
  const writes =
    /(?:\.(?:insert|update|delete)\(|(?:insertInto|updateIn|deleteFrom)\(\s*|(?:update|delete from|insert into) \$\{)(\w+)[,)}]/g;
  return [...code.matchAll(writes)].flatMap(([, name]) => known.get(name) ?? []);
}

test("each of Salvage's tables is written by one module", () => {
  const found = {};
  for (const [file, code] of sources("app", "cli", "lib")) {
    const owner = Object.keys(owners).find((each) => file.startsWith(each)) ?? file;
    const written = new Set([...(found[owner] ?? []), ...tablesWritten(code)]);
    if (written.size > 0) found[owner] = [...written].sort();
  }
  expect(found).toEqual(owners);
});

test("at most 15 names of Salvage's tables and sequences stand as text, where no compiler checks them", () => {
  const tables = [...Object.values(schema).flatMap((each) => tableOf(each) ?? []), "migrations"];
  // The setting `salvage.grants` is no table.
  const asText = new RegExp(String.raw`(?<!current_setting\('|")salvage\.(${tables.join("|")})(_id_seq)?\b`, "g");
  const found = sources("app", "cli", "db", "demo", "lib").flatMap(([file, code]) =>
    [...code.matchAll(asText)].map(([name]) => `${name} in ${file}`),
  );
  expect(found.length, found.join("\n")).toBeLessThanOrEqual(15);
});
