import { databaseError, isConnectionError } from "@/db/errors";
import { unheldCharacter } from "@/lib/catalog/encoding";
import { Refusal } from "@/lib/core/refusal";

/**
 * A database error that is the user's to know, as a refusal. Any other error is returned without Drizzle's
 * wrapper, whose message holds the statement's values.
 */
export function translated(error: unknown): unknown {
  if (isConnectionError(error)) {
    const message = "The connection to the database was lost. Nothing was left half done; try again.";
    return new Refusal("unavailable", message);
  }
  const cause = databaseError(error);
  if (!cause) return error instanceof Error && "params" in error ? error.cause : error;

  const { code, message } = cause;
  const details = { sqlState: code, constraint: cause.constraint_name, column: cause.column_name };
  if (code === "55P03" || code === "40P01" || code === "40001") {
    const held = "Another transaction has locked these rows, so Salvage gave up waiting. Try again in a moment.";
    return new Refusal("busy", held);
  }
  if (code === "57014") return new Refusal("timeout", "The database took too long, so the statement was stopped.");
  if (code === "25006") return new Refusal("read-only", "The database is read-only, so nothing was changed.");
  if (code === "42501") return new Refusal("forbidden", `The database refused: ${message}.`, details);
  const unheld = unheldCharacter(cause);
  if (unheld) return new Refusal("invalid", unheld, details);
  if (code.startsWith("22")) return new Refusal("invalid", `The database could not use a value: ${message}.`, details);
  if (/^(23|P0|27|44|54|55000)/.test(code)) return new Refusal("conflict", `The database refused: ${message}`, details);
  return cause;
}
