import { roleAllows } from "@/lib/access/permissions";
import { capitalised } from "@/lib/catalog/words";
import { permissions, teamOf, type Permission, type Subject } from "@/lib/config/access";
import type { Role } from "@/lib/core/current";

export function nameOfSubject(subject: Subject): string {
  const team = teamOf(subject);
  return team === undefined ? capitalised(subject) : `Team ${team}`;
}

/** The most that a rule can leave them. A team may have members of any role. */
export function possibleFor(subject: Subject, { readOnly = false }: { readOnly?: boolean } = {}): Permission[] {
  return permissions
    .filter((each) => teamOf(subject) !== undefined || roleAllows(subject as Role, each))
    .filter((each) => !readOnly || each === "read" || each === "export");
}

export function inWords(allowed: Permission[]): string {
  if (allowed.length === 0) return "No access";
  return allowed.length === permissions.length ? "Everything" : capitalised(allowed.join(", "));
}
