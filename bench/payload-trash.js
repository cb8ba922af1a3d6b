// Runs in the folder in which Payload is installed, and prints the milliseconds of a bulk trash and restore.
import assert from "node:assert/strict";
import { performance } from "node:perf_hooks";
import { postgresAdapter } from "@payloadcms/db-postgres";
import { buildConfig, getPayload } from "payload";

const [connectionString, rows] = process.argv.slice(2);
const fields = ["name", "email"].map((name) => ({ name, type: "text" }));
const config = buildConfig({
  collections: [{ slug: "accounts", fields, trash: true, lockDocuments: false }],
  db: postgresAdapter({ pool: { connectionString } }),
  secret: "unused",
  logger: { options: { level: "error" } },
  telemetry: false,
  typescript: { autoGenerate: false },
});
const payload = await getPayload({ config });
const { pool } = payload.db;
await pool.query(
  "insert into accounts (name, email) select 'Account ' || n, 'a' || n || '@example.com' from generate_series(1, $1) n",
  [Number(rows)],
);

async function setDeletedAt(deletedAt) {
  await pool.query("vacuum analyze");
  const where = { deletedAt: { exists: deletedAt === null } };
  const start = performance.now();
  await payload.update({ collection: "accounts", where, data: { deletedAt }, trash: true, depth: 0, limit: 0 });
  const elapsed = performance.now() - start;
  const counted = await pool.query("select count(deleted_at) from accounts");
  assert.equal(counted.rows[0].count, deletedAt ? rows : "0");
  return elapsed;
}

console.log(
  JSON.stringify({ discard: await setDeletedAt(new Date().toISOString()), restore: await setDeletedAt(null) }),
);
process.exit(0);
