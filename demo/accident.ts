import { sql } from "drizzle-orm";
import { protect } from "@/lib/capture/protect";
import { sortAllCaptures } from "@/lib/capture/sort";
import type { Installation } from "@/lib/core/current";
import { updateRecord } from "@/lib/records/update";
import { currentOf } from "@/lib/runtime/salvage";

/** Watches every table, and leaves an UPDATE without its WHERE to be undone, with two edits that came after it. */
export async function haveAnAccident(installation: Installation): Promise<void> {
  const admin = await currentOf(installation, "admin@example.com");
  await protect(admin, { tables: "all", changes: true });
  const subscribed = await installation.db.transaction(async (tx) => {
    await tx.execute(sql`set local application_name = 'psql'`);
    return tx.execute<{ id: number }>(sql`with changed as (update accounts set newsletter = true returning id)
      select id from changed join accounts using (id)
      where not newsletter and discarded_at is null order by id desc limit 2`);
  });
  await sortAllCaptures(admin);

  const [moved, unsubscribed] = subscribed.map(({ id }) => String(id));
  await updateRecord(admin, "accounts", moved ?? "", { values: { city: "Porto" } });
  await updateRecord(admin, "accounts", unsubscribed ?? "", { values: { newsletter: "false" } });
}
