import { sql } from "@/db";
import { workers } from "@/db/schema";

/** A worker says every ten seconds that it lives, and takes that back when it stops. */
export const anyWorkerLives = sql<boolean>`exists (
  select from ${workers} where ${workers.seenAt} > now() - interval '30 seconds')`;
