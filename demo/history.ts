import { eq, gt, sql, type SQL, type SQLWrapper } from "drizzle-orm";
import { rows } from "@/db/client";
import { query } from "@/db/query";
import { batchCounts, batches, events, items, journalHours } from "@/db/schema";
import { discard } from "@/lib/bin/discard/discard";
import { hold } from "@/lib/bin/hold/hold";
import { restore } from "@/lib/bin/restore/restore";
import { writeSetting } from "@/lib/config/settings";
import type { Installation } from "@/lib/core/current";
import { currentOf } from "@/lib/runtime/salvage";

interface Deed {
  hoursAgo: number;
  by: string;
  resource: string;
  where: SQL;
  count: number;
  reason: string;
  then?: "undone" | "held";
}

const withTickets = sql`role = 'customer' and not exists (select from invoices where account_id = t.id)
  and exists (select from tickets where account_id = t.id)`;

const deeds: Deed[] = [
  {
    hoursAgo: 27 * 24,
    by: "manager",
    resource: "products",
    where: sql`true`,
    count: 2,
    reason: "Discontinued by the maker",
  },
  {
    hoursAgo: 25 * 24,
    by: "freja",
    resource: "tasks",
    where: sql`status = 'archived'`,
    count: 4,
    reason: "Tidying up",
  },
  {
    hoursAgo: 19 * 24,
    by: "manager",
    resource: "accounts",
    where: withTickets,
    count: 1,
    reason: "Chargeback fraud",
    then: "held",
  },
  {
    hoursAgo: 15 * 24,
    by: "support",
    resource: "tickets",
    where: sql`assignee_id = 3`,
    count: 5,
    reason: "Duplicates",
    then: "undone",
  },
  {
    hoursAgo: 12 * 24,
    by: "freja",
    resource: "invoices",
    where: sql`status = 'draft'`,
    count: 3,
    reason: "Never sent",
  },
  {
    hoursAgo: 9 * 24,
    by: "manager",
    resource: "tickets",
    where: sql`resolved`,
    count: 6,
    reason: "Spam from the contact form",
  },
  {
    hoursAgo: 6 * 24,
    by: "freja",
    resource: "products",
    where: sql`true`,
    count: 3,
    reason: "Out of season",
    then: "undone",
  },
  {
    hoursAgo: 4 * 24,
    by: "freja",
    resource: "accounts",
    where: withTickets,
    count: 2,
    reason: "Asked to close the account",
  },
  { hoursAgo: 49, by: "support", resource: "tasks", where: sql`owner_id = 3`, count: 1, reason: "Made twice" },
  {
    hoursAgo: 26,
    by: "manager",
    resource: "invoices",
    where: sql`status = 'draft'`,
    count: 1,
    reason: "Billed to the wrong account",
  },
  {
    hoursAgo: 3,
    by: "manager",
    resource: "accounts",
    where: withTickets,
    count: 1,
    reason: "Duplicate of another account",
  },
];

/** Gives a new demo its past month, through the same operations as any user, and then moves the dates back. */
export async function liveAMonth(installation: Installation): Promise<void> {
  const { db } = installation;
  const admin = await currentOf(installation, "admin@example.com");

  for (const { hoursAgo, by, resource, where, count, reason, then } of deeds) {
    const current = await currentOf(installation, `${by}@example.com`);
    const kept = ["products", "accounts", "tickets"].includes(resource) ? sql`discarded_at is null` : sql`true`;
    const found = await rows(
      db,
      query`select ${{ key: sql<string>`id::text` }} from ${sql.identifier(resource)} t
        where shop_id = ${current.tenant?.externalId}::int and ${kept} and ${where} order by id desc limit ${count}`,
    );
    const { batch } = await discard(current, { resource, keys: found.map(({ key }) => key), reason });
    if (!batch) throw new Error(`The demo has no ${resource} to discard.`);
    if (then === "undone") await restore(current, { selection: { batch } });
    if (then === "held") await hold(admin, { batch }, "The bank's inquiry is open.");
    await backdate(installation, batch, hoursAgo);
  }

  // The company's own app discards too.
  await db.execute(sql`update products set discarded_at = now() - interval '7 days 5 hours' where id = 30`);
  await writeSetting(db, "nightlyPurge", { on: true });
}

function backdate({ db }: Installation, batch: string, hours: number): Promise<void> {
  const earlier = (time: SQLWrapper): SQL => sql`${time} - make_interval(hours => ${hours}, mins => ${hours % 47})`;
  const ofBatch = eq(items.batchId, batch);
  return db.transaction(async (tx) => {
    for (const table of ["accounts", "products", "tickets"]) {
      await tx.execute(sql`update ${sql.identifier(table)} set discarded_at = ${earlier(sql`discarded_at`)}
        where discarded_at in ${tx.select({ mark: items.mark }).from(items).where(ofBatch)}`);
    }
    await tx
      .update(items)
      .set({ mark: earlier(items.mark), discardedAt: earlier(items.discardedAt), caughtAt: earlier(items.caughtAt) })
      .where(ofBatch);
    await tx
      .update(batches)
      .set({ createdAt: earlier(batches.createdAt) })
      .where(eq(batches.id, batch));
    await tx
      .update(batchCounts)
      .set({ at: earlier(batchCounts.at) })
      .where(eq(batchCounts.batchId, batch));
    await tx
      .update(journalHours)
      .set({ hour: sql`date_trunc('hour', ${earlier(sql`now()`)}, 'UTC')` })
      .where(gt(journalHours.hour, sql`now() - interval '2 hours'`));
    await tx.execute(sql`alter table ${events} disable trigger unchangeable`);
    await tx
      .update(events)
      .set({ at: earlier(events.at) })
      .where(gt(events.at, sql`now() - interval '1 hour'`));
    await tx.execute(sql`alter table ${events} enable trigger unchangeable`);
  });
}
