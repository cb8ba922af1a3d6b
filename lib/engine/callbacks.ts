import { sql, type SQL } from "drizzle-orm";
import { rows } from "@/db/client";
import { databaseError } from "@/db/errors";
import type { Resource } from "@/lib/catalog/types";
import type { CallbackName } from "@/lib/config/schema";
import type { Work } from "@/lib/door/work";
import { Rejection } from "./isolate";

/** The actions in which an "after" callback has failed. */
const troubled = new WeakSet<Work>();

/** The search for the entries at fault leaves the "after" callbacks out, unless one of them may be the cause. */
export async function runAfterCallbacks(
  work: Work,
  name: CallbackName,
  resources: Iterable<Resource>,
  keysOf: (resource: Resource) => SQL,
  { probing }: { probing: boolean },
): Promise<void> {
  if (probing && !troubled.has(work)) return;
  await runCallbacks(work, name, resources, keysOf).catch((error: unknown) => {
    troubled.add(work);
    throw error;
  });
}

/** Gives each resource's callback the keys of its rows, a thousand at a time. `keysOf` is a query for `key`. */
export async function runCallbacks(
  work: Work,
  name: CallbackName,
  resources: Iterable<Resource>,
  keysOf: (resource: Resource) => SQL,
): Promise<void> {
  const { current, tx } = work;
  for (const resource of new Set(resources)) {
    const callback = resource.config[name];
    if (!callback) continue;
    await tx.execute(
      sql`declare callback_keys no scroll cursor for select key from (${keysOf(resource)}) k where key is not null`,
    );
    for (;;) {
      const keys = (await rows<{ key: string }>(tx, sql`fetch 1000 from callback_keys`)).map((row) => row.key);
      if (keys.length === 0) break;
      let answer: string | void;
      try {
        answer = await work.inOwnZone(async () => callback({ current, tx, resource: resource.name, keys }));
      } catch (error) {
        if (databaseError(error) || !(error instanceof Error) || "params" in error) throw error;
        throw new Rejection(`The ${name} callback of "${resource.name}" failed: ${error.message}`, "guard");
      }
      if (typeof answer === "string" && name.startsWith("before")) throw new Rejection(answer, "guard");
    }
    await tx.execute(sql`close callback_keys`);
  }
}
