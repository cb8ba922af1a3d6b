import { databaseError } from "@/db/errors";
import { can } from "@/lib/access/operations";
import { isVisible } from "@/lib/access/resources";
import type { Resource } from "@/lib/catalog";
import type { Current } from "@/lib/core/current";
import type { Work } from "@/lib/door/work";
import type { Failure } from "@/lib/engine/outcome";
import { rejectionOf } from "@/lib/engine/rejection";

/** The flag tables that could not be compared with the bin, so that the others go on without them. */
export class LeftOut {
  private readonly tables = new Map<number, { resource: Resource; cause: string }>();

  /** Runs statements that read one table. If the database refuses them, they are undone and give undefined. */
  async attempt<T>(work: Work, resource: Resource, statements: () => Promise<T>): Promise<T | undefined> {
    try {
      return await work.savepoint(statements);
    } catch (error) {
      this.tables.set(resource.id, { resource, cause: faultOfTable(error) });
      return undefined;
    }
  }

  /** A failure for each table that the user knows of. */
  failures(current: Current): Failure[] {
    return [...this.tables.values()]
      .filter(({ resource }) => isVisible(current, resource))
      .map(({ resource, cause }) => ({
        record: resource.name,
        label: resource.label,
        code: "database",
        reason: `"${resource.name}" was left out, because Salvage could not read which of its rows are discarded. ${adviceOn(current, cause)}`,
      }));
  }
}

/** What the database has against a table. Throws any error that is not about one. */
export function faultOfTable(error: unknown): string {
  const cause = databaseError(error);
  if (cause?.code === "55P03") return "Another transaction has locked it";
  const { message } = rejectionOf(error);
  return cause ? `The database refused: ${cause.message}` : message;
}

/** The database's message may quote a value of any tenant. */
export function adviceOn(current: Current, cause: string): string {
  return can(current, "reach.internals") ? `${cause}. Fix that, then try again.` : "An admin can see why.";
}
