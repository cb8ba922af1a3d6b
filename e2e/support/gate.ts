/** SQL for a trigger that makes these statements on a table wait while the gate is closed. */
export const gated = (table: string, statements = "insert or update") => `
  create function wait() returns trigger language plpgsql set lock_timeout = 0 as $$
    begin perform pg_advisory_xact_lock_shared(1); return null; end $$;
  create trigger wait after ${statements} on ${table} execute function wait()`;

/** Gives what lets the statements go on. */
export async function closeGate(db) {
  const gate = await db.sql.reserve();
  await gate`select pg_advisory_lock(1)`;
  return () => gate`select pg_advisory_unlock(1)`.then(() => gate.release());
}
