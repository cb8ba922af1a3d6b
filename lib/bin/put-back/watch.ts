import type { SQL } from "@/db";
import type { Ref } from "@/lib/catalog";

/** Additions to the UPDATE that clears a flag or makes a link again, which notice what a trigger does to the row. */
export interface Watch {
  /** The same table, which shows each row as it was before. */
  was: Ref;
  returning(row: Ref): Record<string, SQL>;
  /** A statement that stores what the UPDATE returned. */
  store(returned: SQL): SQL;
}
