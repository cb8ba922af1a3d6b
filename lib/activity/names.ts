import { inArray } from "drizzle-orm";
import { users } from "@/db/schema";
import { can, roleCan } from "@/lib/access/operations";
import type { Current } from "@/lib/core/current";

/**
 * The names behind actors that `current` is being shown, by email. Nobody of another tenant is named, because the
 * owner's app can report any address as an actor.
 */
export async function namesOf(current: Current, actors: string[]): Promise<[email: string, name: string][]> {
  const emails = [...new Set(actors)].filter((actor) => actor.includes("@"));
  if (emails.length === 0) return [];
  const { email, name, role, tenantId } = users;
  const found = await current.installation.db
    .select({ email, name, role, tenantId })
    .from(users)
    .where(inArray(email, emails));
  const mayName = (person: (typeof found)[number]): boolean =>
    can(current, "reach.everyTenant") ||
    roleCan(person.role, "reach.everyTenant") ||
    person.tenantId === (current.tenant?.id ?? null);
  return found
    .filter((person) => mayName(person) && person.name.trim() !== "")
    .map((person) => [person.email, person.name]);
}
