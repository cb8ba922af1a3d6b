import type { Current } from "@/lib/core/current";
import { installationOf } from "@/lib/door/installation";
import type { Finding } from "./finding";

/** Reads fall back on the primary without a sign, apart from a line in the log. */
export async function unusedReplica(asker: Pick<Current, "installation">): Promise<Finding[]> {
  const fault = await installationOf(asker).replica?.fault();
  const problem = `Reads stay on the primary, and the replica of DATABASE_READ_URL is not used, because ${fault}.`;
  return fault ? [{ topic: "replica", table: "salvage", problem, sql: null }] : [];
}
