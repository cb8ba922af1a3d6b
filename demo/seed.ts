import path from "node:path";
import { sql } from "drizzle-orm";
import { connect, run, type Database } from "@/db/client";
import { packageRoot } from "@/db/package-root";
import { teams, tenants, users } from "@/db/schema";
import { makeCurrent } from "@/lib/access/current";
import { protect } from "@/lib/capture/protect";
import type { Installation, Role } from "@/lib/core/current";
import { isRefusal } from "@/lib/core/refusal";
import { prepareDatabase, reachDatabase } from "@/lib/runtime/database";
import { openInstallation } from "@/lib/runtime/installation";
import { haveAnAccident } from "./accident";
import { createCompany } from "./company";
import { liveAMonth } from "./history";
import { seedEmployees, seedShops } from "./words";

const employeeRoles: Role[] = ["admin", "manager", "support", "viewer", "support", "manager", "support", "support"];
const accents = ["#0f766e", "#b45309"];

export function demoConfig(): string {
  return path.resolve(packageRoot, "demo/config.ts");
}

/** Fills a database with the demo, once. Its users have no password: the sign-in page has a button for each role. */
export async function seedDemo(url: string): Promise<void> {
  const connector = await reachDatabase(url);
  const db = connect(connector, { poolSize: 1 });
  try {
    const isOld = await isOfFirstRelease(db);
    await prepareDatabase(url);
    await createCompany(url);
    const isNew = await addPeople(db);
    if (!isNew && !isOld) return;
    const installation = await openInstallation({ databaseUrl: url, connector, config: demoConfig(), readOnly: false });
    const filling = isNew ? liveAMonth(installation).then(() => haveAnAccident(installation)) : watch(installation);
    await filling.finally(installation.close);
  } finally {
    await db.$client.end();
  }
}

/** Release 0.1.0 wrote no salvage.schema_version(), and its demo watched no table. */
async function isOfFirstRelease(db: Database): Promise<boolean> {
  const lacksIt = sql`select where to_regnamespace('salvage') is not null and to_regproc('salvage.schema_version') is null`;
  return (await run(db, lacksIt)) > 0;
}

/** A demo that was left in read-only mode refuses this, and must still start. */
async function watch(installation: Installation): Promise<void> {
  await protect(makeCurrent(installation, null), { tables: "all", changes: true }).catch((error: unknown) => {
    if (!isRefusal(error)) throw error;
  });
}

/** False if they were there already. */
function addPeople(db: Database): Promise<boolean> {
  return db.transaction(async (tx) => {
    await tx.execute(sql`lock table ${users} in exclusive mode`);
    if ((await tx.$count(users)) > 0) return false;

    for (const [at, shop] of seedShops.entries()) {
      const tenantId = crypto.randomUUID();
      const teamId = crypto.randomUUID();
      const subdomain = shop.name.split(" ")[0]?.toLowerCase();
      const settings = { accent: accents[at], timeZone: shop.timeZone, currency: shop.currency };
      await tx
        .insert(tenants)
        .values({ id: tenantId, name: shop.name, externalId: String(shop.id), subdomain, settings });
      await tx.insert(teams).values({ id: teamId, name: `${shop.city} support`, tenantId });
      const belongingOf = { admin: {}, manager: { tenantId }, support: { tenantId, teamId }, viewer: { tenantId } };
      const staff = seedEmployees
        .filter(({ shopId }) => shopId === shop.id)
        .map(({ id, name, email }) => {
          const role = employeeRoles[id - 1] ?? "support";
          return { name, email, role, externalId: String(id), ...belongingOf[role] };
        });
      await tx.insert(users).values(staff);
    }
    return true;
  });
}
