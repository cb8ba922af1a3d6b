import { lt } from "drizzle-orm";
import { sql } from "@/db";
import type { Database } from "@/db/client";
import { links, signIns, throttles } from "@/db/schema";

export async function forgetExpiredCredentials(db: Database): Promise<void> {
  await db.delete(throttles).where(lt(throttles.resetsAt, sql`now()`));
  await db.delete(links).where(lt(links.expiresAt, sql`now()`));
  await db.delete(signIns).where(lt(signIns.expiresAt, sql`now()`));
}
